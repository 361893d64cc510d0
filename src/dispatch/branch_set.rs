//! Some of a logger's branches, by their places. A branch keeps its place for as long as the logger lives.

/// Only a branch past the 64th costs an allocation.
#[derive(Clone, Default)]
pub(crate) struct BranchSet {
    first: u64,
    further: Vec<usize>,
}

impl BranchSet {
    pub(super) fn insert(&mut self, place: usize) {
        match place < 64 {
            true => self.first |= 1 << place,
            false => self.further.push(place),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.first == 0 && self.further.is_empty()
    }

    #[inline(never)]
    pub(super) fn for_each(&self, visit: &mut dyn FnMut(usize)) {
        let mut rest = self.first;
        while rest != 0 {
            visit(rest.trailing_zeros() as usize);
            rest &= rest - 1;
        }
        self.further.iter().copied().for_each(visit);
    }

    /// Those for which `holds` does, and the others.
    #[inline(never)]
    pub(super) fn split(&self, holds: &dyn Fn(usize) -> bool) -> [Self; 2] {
        let mut parts = [Self::default(), Self::default()];
        self.for_each(&mut |place| parts[usize::from(!holds(place))].insert(place));
        parts
    }
}
