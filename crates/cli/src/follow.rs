//! Keeping one's place in a log while its files are renamed, compressed and deleted.
//!
//! The newest files are held open, and read to their ends. Each look then takes the archives whose
//! names are new. One of those may be a held file under its new name, which is told by its identity, or
//! once it is compressed by its first bytes.

use crate::held::Held;
use crate::history::{Log, Member, in_order};
use crate::names::Place;
use crate::part::{Part, WHOLE};
use crate::trouble::Trouble;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

/// So many files that are no longer the newest stay open, for up to this long. Another process that
/// shares the log may not have noticed the rotation yet.
const LINGERING: usize = 8;
const LINGER: Duration = Duration::from_secs(5);
/// A folder's time may be this coarse.
const TIME_STEP: Duration = Duration::from_secs(2);

/// What was in the log at the start.
pub(crate) enum Earlier {
    Archive(Member),
    /// A held file, up to this offset.
    Held(Part, u64),
}

pub(crate) struct Follower<'a> {
    log: &'a Log,
    /// The archives that have been dealt with, and the live files that cannot be opened.
    known: BTreeSet<PathBuf>,
    /// Oldest first.
    held: Vec<Held>,
    /// The folder's time at the latest listing, if any later change will differ from it.
    listed_at: Option<SystemTime>,
}

/// A file that a look has found. A live one is open already.
type Found = (Member, Option<Held>);

impl<'a> Follower<'a> {
    fn new(log: &'a Log) -> Self {
        Self { log, known: BTreeSet::new(), held: Vec::new(), listed_at: None }
    }

    /// Takes its place after the last whole line, and gives all before that.
    pub(crate) fn at_end(log: &'a Log, trouble: &mut Trouble) -> io::Result<(Self, Vec<Earlier>)> {
        let mut follower = Self::new(log);
        let (found, mut earlier) = (follower.look(trouble)?, Vec::new());
        let members: Vec<_> = found.iter().map(|(member, _)| member.clone()).collect();
        for (n, (member, held)) in (1..).zip(found) {
            // With a direct naming, the newest archive is still written to.
            let is_newest = !members[n..].iter().any(|later| later.is_akin(&member));
            let newest =
                || Held::new(Part::open(&member).ok().filter(|it| !it.is_packed)?, &member).ok();
            let Some(mut held) = held.or_else(|| is_newest.then(newest)?) else {
                earlier.push(Earlier::Archive(member));
                continue;
            };
            held.skip_to_end(n == members.len());
            let (path, file) = (held.part.path.clone(), held.part.file.try_clone()?);
            earlier.push(Earlier::Held(Part { path, file, is_packed: false }, held.offset()));
            follower.held.push(held);
        }
        Ok((follower, earlier))
    }

    /// The files that are new since the last look, oldest first.
    fn look(&mut self, trouble: &mut Trouble) -> io::Result<Vec<Found>> {
        let changed = self.log.folder.metadata()?.modified().ok();
        if changed.is_some() && changed == self.listed_at {
            return Ok(Vec::new());
        }
        self.listed_at = changed.filter(|time| time.elapsed().is_ok_and(|age| age > TIME_STEP));
        self.look_with(Log::list, trouble)
    }

    /// A listing may miss a file that gets its name meanwhile, or is compressed. So the first one, with
    /// the live files that are then opened, only says how far to go. All older archives have their
    /// names by then, and each is compressed once, so that one of two more listings has it.
    fn look_with(
        &mut self,
        mut list: impl FnMut(&Log) -> io::Result<BTreeMap<PathBuf, Member>>,
        trouble: &mut Trouble,
    ) -> io::Result<Vec<Found>> {
        let mut members = list(self.log)?;
        let first_seen: BTreeSet<_> = members.keys().cloned().collect();
        let mut live: Vec<_> =
            members.values().filter_map(|it| self.open_live(it, trouble)).collect();
        for _ in 0..2 {
            members.append(&mut list(self.log)?);
        }
        // If a live file has its name both before and after a listing, no archive in that is newer.
        live.retain(Held::has_its_name);

        self.known.retain(|path| members.contains_key(path));
        let is_new = |member: &Member| match member.is_live {
            true => live.iter().any(|held| held.part.path == member.path),
            false => !self.known.contains(&member.path),
        };
        let mut new = in_order(members.into_values().filter(is_new));
        new.truncate(
            new.iter().rposition(|it| first_seen.contains(&it.path)).map_or(0, |last| last + 1),
        );
        self.known.extend(new.iter().filter(|it| !it.is_live).map(|it| it.path.clone()));
        let with_its_file = |member: Member| {
            let at = live.iter().position(|held| held.part.path == member.path);
            (member, at.map(|at| live.swap_remove(at)))
        };
        Ok(new.into_iter().map(with_its_file).collect())
    }

    /// `None` if it is an archive, is held already, or is gone.
    fn open_live(&mut self, member: &Member, trouble: &mut Trouble) -> Option<Held> {
        match member.is_live.then(|| Held::new(Part::open(member)?, member))? {
            Ok(new) => Some(new).filter(|new| !self.held.iter().any(|it| it.is(new))),
            Err(error) => {
                if error.kind() != io::ErrorKind::NotFound && self.known.insert(member.path.clone())
                {
                    trouble.with(&member.path, error);
                }
                None
            }
        }
    }

    /// Prints the whole lines that have been written since the last call.
    pub(crate) fn catch_up(
        &mut self,
        out: &mut dyn Write,
        trouble: &mut Trouble,
    ) -> io::Result<()> {
        // A folder that is gone may be made again.
        let found = self.look(trouble).unwrap_or_default();
        // From the newest back: what a file has now was written after all that the older ones then have.
        let open = self.held.iter().chain(found.iter().filter_map(|(_, held)| held.as_ref()));
        let mut lengths: Vec<_> = open.rev().map(|held| held.part.len()).collect();
        for held in &mut self.held {
            held.print_up_to(lengths.pop().unwrap_or(0), out, trouble)?;
        }
        for (member, live) in found {
            match live {
                Some(live) => self.go_on_with(live, lengths.pop().unwrap_or(0), out, trouble)?,
                // logrotate has given known files other numbers.
                None if matches!(member.place, Place::Shifted(_)) => {}
                None => self.take_archive(&member, out, trouble)?,
            }
        }
        Ok(())
    }

    fn take_archive(
        &mut self,
        member: &Member,
        out: &mut dyn Write,
        trouble: &mut Trouble,
    ) -> io::Result<()> {
        let Some(part) = Part::open_or_say(member, trouble) else { return Ok(()) };
        if let Some(held) = self.held.iter_mut().find(|held| held.has_become(&part)) {
            held.awaits_name = false;
            return held.print_up_to(held.part.len(), out, trouble);
        }
        if self.held.iter().any(|held| held.was_copied_to(&part)) {
            return Ok(());
        }
        if part.is_packed {
            self.end_torn_line(out, trouble)?;
            return part.print(WHOLE, out, trouble);
        }
        let len = part.len();
        match trouble.check(&member.path, Held::new(part, member)) {
            Some(held) => self.go_on_with(held, len, out, trouble),
            None => Ok(()),
        }
    }

    fn go_on_with(
        &mut self,
        mut next: Held,
        len: u64,
        out: &mut dyn Write,
        trouble: &mut Trouble,
    ) -> io::Result<()> {
        self.end_torn_line(out, trouble)?;
        next.print_up_to(len, out, trouble)?;
        self.held.push(next);
        self.let_go();
        Ok(())
    }

    fn end_torn_line(&mut self, out: &mut dyn Write, trouble: &mut Trouble) -> io::Result<()> {
        self.held.last_mut().map_or(Ok(()), |held| held.print_rest(out, trouble))
    }

    /// What the newest file has after its last whole line. It counts as printed.
    pub(crate) fn take_torn_line(&mut self) -> Vec<u8> {
        self.held.last_mut().map(Held::take_rest).unwrap_or_default()
    }

    /// Closes the older files, so that their space can be freed.
    pub(crate) fn let_go(&mut self) {
        let members: Vec<_> = self.held.iter().map(|held| held.member.clone()).collect();
        let mut newer = &members[..];
        self.held.retain(|held| {
            newer = &newer[1..];
            let may_grow = match held.member.is_live {
                true => held.awaits_name && held.has_its_name(),
                false => !newer.iter().any(|it| it.is_akin(&held.member)) && held.has_its_name(),
            };
            let lingers = newer.len() <= LINGERING && held.last_growth.elapsed() < LINGER;
            newer.is_empty() || lingers || may_grow
        });
    }
}

#[test]
fn an_archive_that_a_listing_misses_still_comes_before_the_live_file() {
    use std::fs;
    for missed_by in [2, 3] {
        let folder = tempfile::tempdir().unwrap();
        let [archive, live] =
            ["app_r00000.log", "app_rCURRENT.log"].map(|name| folder.path().join(name));
        fs::write(&live, "0\n").unwrap();
        let (log, mut listings) = (Log::at(&live).unwrap(), 0);
        let list = |log: &Log| {
            let mut members = log.list()?;
            listings += 1;
            if listings == 1 {
                fs::rename(&live, &archive).and_then(|()| fs::write(&live, "1\n"))?;
            } else if listings == missed_by {
                members.remove(&archive);
            }
            Ok(members)
        };
        let found = Follower::new(&log).look_with(list, &mut Trouble::default()).unwrap();
        let paths: Vec<_> = found.into_iter().map(|(member, _)| member.path).collect();
        assert_eq!(paths, [archive, live]);
    }
}
