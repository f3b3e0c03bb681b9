//! The interface of a source of candidates.

use std::any::Any;

use dyn_clone::DynClone;

use crate::Result;
use crate::beliefs::Belief;
use crate::problem::{ListOptions, Situation, WarmStart};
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
    /// `None` where the menu must not depend on the past.
    pub belief: Option<&'a dyn Belief>,
    /// A guess at the leader's payoffs, where those are unknown. It may be empty.
    pub payoffs: &'a [f64],
    pub warm: &'a mut WarmStart,
}

impl Request<'_> {
    #[inline]
    pub fn lend(&mut self) -> Request<'_> {
        let (belief, payoffs) = (self.belief, self.payoffs);
        Request { situation: self.situation.lend(), belief, payoffs, warm: self.warm }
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
