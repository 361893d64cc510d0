//! `Debug` for the public types that show only some of what they hold.

macro_rules! debug_by {
    ($name:ident $(<$life:lifetime>)? $(, |$this:ident| $($field:ident: $value:expr),*)?) => {
        impl std::fmt::Debug for $name $(<$life>)? {
            #[inline]
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                $(let $this = self;)?
                f.debug_struct(stringify!($name))$($(.field(stringify!($field), &$value))*)?.finish_non_exhaustive()
            }
        }
    };
}
pub(crate) use debug_by;
