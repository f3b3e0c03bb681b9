//! How a record is made from a live value, and turned back into one.

use serde::de::DeserializeOwned;

use super::Restored;
use crate::{Error, Result};

pub trait Record {
    type Live;

    fn of(live: &Self::Live) -> Self;

    fn live(self) -> Self::Live;
}

/// A record that is checked against the object that it is put back into.
pub trait Restore: DeserializeOwned {
    type Live;

    /// If it does not fit, nothing changes.
    fn restore(self, live: &mut Self::Live) -> Result<Restored>;
}

/// Such a record of the latest format.
pub trait Take: Restore {
    fn take(live: &Self::Live) -> Self;

    /// Fails if restoring it to a copy of `live` would.
    fn rehearse(self, _live: &Self::Live) -> Result<()> {
        Ok(())
    }
}

macro_rules! plain {
    ($($plain:ty),+) => {$(
        impl Record for $plain {
            type Live = Self;

            fn of(live: &Self) -> Self {
                Clone::clone(live)
            }

            fn live(self) -> Self {
                self
            }
        }
    )+};
}

plain!(bool, f64, u32, u64, usize, [f64; 3], [[f64; 3]; 4], [f64; 8], (Vec<f64>, f64));

impl<T: Record> Record for Vec<T> {
    type Live = Vec<T::Live>;

    fn of(live: &Self::Live) -> Self {
        live.iter().map(T::of).collect()
    }

    fn live(self) -> Self::Live {
        self.into_iter().map(T::live).collect()
    }
}

impl<T: Record> Record for Box<T> {
    type Live = Box<T::Live>;

    fn of(live: &Self::Live) -> Self {
        Box::new(T::of(live))
    }

    fn live(self) -> Self::Live {
        Box::new((*self).live())
    }
}

impl<T: Record> Record for Option<T> {
    type Live = Option<T::Live>;

    fn of(live: &Self::Live) -> Self {
        live.as_ref().map(T::of)
    }

    fn live(self) -> Self::Live {
        self.map(T::live)
    }
}

/// Defines a record whose fields stand for those of a live struct: `stored as live` where the names
/// differ. Every other live field must be listed as `scratch`, so a new one cannot be forgotten.
/// It is restored at its default.
macro_rules! record {
    (
        $name:ident for $($live:ident)::+ {
            $($(#[$meta:meta])* $field:ident $(as $own:ident)?: $kind:ty),+ $(,)?
            $(; scratch: $($scratch:ident),+)?
        }
    ) => {
        #[derive(serde::Serialize, serde::Deserialize)]
        pub struct $name {
            $($(#[$meta])* pub $field: $kind),+
        }

        impl $crate::store::record::Record for $name {
            type Live = $($live)::+;

            fn of(live: &Self::Live) -> Self {
                let record!(@all $($live)::+ {} $([$field $($own)?])+; ..) = live;
                Self { $($field: $crate::store::record::Record::of($field)),+ }
            }

            fn live(self) -> Self::Live {
                $(let $field = $crate::store::record::Record::live(self.$field);)+
                record!(@all $($live)::+ {} $([$field $($own)?])+; $($($scratch: Default::default()),+)?)
            }
        }
    };
    // Spells out `Live { own: field, …, rest }`, as a pattern or as a value.
    (@all $($live:ident)::+ {$($done:tt)*} [$field:ident $($own:ident)?] $($more:tt)*) => {
        record!(@all $($live)::+ {$($done)* $($own:)? $field,} $($more)*)
    };
    (@all $($live:ident)::+ {$($done:tt)*}; $($rest:tt)*) => {
        $($live)::+ { $($done)* $($rest)* }
    };
}

/// Gives records the default of their live struct, for a field that older files lack.
macro_rules! default_records {
    ($($name:ident),+) => {$(
        impl Default for $name {
            fn default() -> Self {
                $crate::store::record::Record::of(&Default::default())
            }
        }
    )+};
}

pub(super) use {default_records, record};

pub fn damaged() -> Error {
    Error::Invalid("the saved state is damaged, or belongs to another object".into())
}

/// Refuses saved state whose parts do not fit together.
pub fn check_state(fits: bool) -> Result<()> {
    if fits { Ok(()) } else { Err(damaged()) }
}
