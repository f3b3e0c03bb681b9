//! How a record is made from a live value, and turned back into one.

use std::any::Any;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::bandit::{Bandit, Setting};
use crate::beliefs::Belief;
use crate::{Result, ensure};

pub trait Record {
    type Live;

    fn of(live: &Self::Live) -> Self;

    fn live(self) -> Self::Live;
}

/// A record that is checked against the object that it is put back into.
pub trait Snapshot: Serialize + DeserializeOwned {
    type Live;

    fn take(live: &Self::Live) -> Self;

    /// If it does not fit, nothing changes.
    fn restore(self, live: &mut Self::Live) -> Result<()>;
}

/// One version's record of any bandit.
pub trait AnyBandit: Serialize + DeserializeOwned {
    type Belief: AnyBelief;

    fn of(live: &dyn Bandit) -> Self;

    /// The bandit that takes the place of `current`.
    fn replacing(self, current: &dyn Bandit, setting: &Setting) -> Result<Box<dyn Bandit>>;
}

/// One version's record of any belief.
pub trait AnyBelief: Record<Live = Box<dyn Belief>> + Serialize + DeserializeOwned {
    fn check(&self, types: usize) -> Result<()>;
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

plain!(f64, u32, u64, usize, (Vec<f64>, f64));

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
/// It is restored at its default, which also serves a field that only later versions store.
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

/// Defines a record that is an earlier version's and some more fields: `stored in path.to.live`.
macro_rules! extended {
    ($name:ident for $live:ty: $base:ty { $($field:ident in $($path:ident).+: $kind:ty),+ $(,)? }) => {
        #[derive(serde::Serialize, serde::Deserialize)]
        pub struct $name {
            pub base: $base,
            $(pub $field: $kind),+
        }

        impl $crate::store::record::Record for $name {
            type Live = $live;

            fn of(live: &$live) -> Self {
                use $crate::store::record::Record;
                Self { base: Record::of(live), $($field: Record::of(&live.$($path).+)),+ }
            }

            fn live(self) -> $live {
                let mut live = self.base.live();
                $(live.$($path).+ = self.$field.live();)+
                live
            }
        }
    };
}

pub(super) use {extended, record};

/// The value behind a trait object, if it is a `T`.
pub fn downcast<T: Any>(value: &dyn Any) -> Option<&T> {
    value.downcast_ref()
}

/// Refuses saved state whose parts do not fit together.
pub fn check_state(fits: bool) -> Result<()> {
    ensure!(fits, "the saved state is damaged, or belongs to another object");
    Ok(())
}
