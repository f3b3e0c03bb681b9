//! The interface of a source of candidates.

use std::any::Any;

use dyn_clone::DynClone;

use crate::Result;
use crate::models::MixModel;
use crate::problems::{ListOptions, Situation};
use crate::regions::WarmStart;
use crate::round::Menu;

/// A source holds its options and scratch. What lasts from round to round is in the [`WarmStart`].
pub trait Candidates: Any + DynClone + Send + Sync {
    fn fill(&mut self, request: Request, menu: &mut Menu) -> Result<Scope>;

    /// Present if the next menu will be this listing, and so depends on the context alone.
    fn listing(&self, _warm: &WarmStart) -> Option<ListOptions> {
        None
    }

    /// How the next menu will be made.
    fn method(&self, _warm: &WarmStart) -> Method {
        Method::List
    }
}

dyn_clone::clone_trait_object!(Candidates);

/// The round that a menu is for, and what it may know of the past.
pub struct Request<'a> {
    pub situation: Situation<'a>,
    pub mixes: Mixes<'a>,
    pub warm: &'a mut WarmStart,
}

/// The mixes whose best strategies the menu should hold, if it cannot hold those of all.
#[derive(Clone, Copy)]
pub enum Mixes<'a> {
    One(&'a [f64]),
    /// Those that a model finds plausible.
    Plausible(&'a dyn MixModel),
    /// Any at all: the menu must not depend on the past.
    Any,
}

impl Request<'_> {
    #[inline]
    pub fn lend(&mut self) -> Request<'_> {
        Request { situation: self.situation.lend(), mixes: self.mixes, warm: self.warm }
    }
}

/// What a menu is good for.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    /// It follows from the problem's tables, and holds the best strategy for every type mix.
    Complete,
    /// It follows from the tables, and may lack some of those.
    Partial,
    /// It was made for this round alone.
    Round,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    List,
    Solve,
    Search,
}
