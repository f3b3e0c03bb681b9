//! Menus kept for contexts that come back.
//!
//! A kept menu is the one that listing again would give, less vectors that can never be chosen, so the
//! cache changes no result. Its strategies are made only when they are first wanted, by listing
//! once more.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use crate::Result;
use crate::learner::MenuSource;
use crate::numeric::{assign, scramble, stir};
use crate::problems::{ListOptions, Situation};
use crate::round::{Factors, Menu};

/// The memory that the caches of one call may take. Once it is full, nothing more is kept.
const MAX_BYTES: usize = 64_000_000;
/// What a context takes before its menu is kept, and what a menu takes besides its numbers.
const SIGHTING_BYTES: usize = 64;
const ENTRY_BYTES: usize = 1500;

#[derive(Clone, Default)]
pub struct MenuCache {
    /// By a hash of the context. A menu is kept when its context comes for the second time.
    places: HashMap<u64, Option<u32>, BuildHasherDefault<Hashed>>,
    entries: Vec<CachedMenu>,
    bytes: usize,
    most_bytes: usize,
    /// This round's entry, and whether the problem has been listed in this round.
    current: Option<usize>,
    is_listed: bool,
    /// This round's menu where it has no entry, and otherwise scratch.
    fresh: Menu,
    /// The strategies that this round has made from that.
    made: Made,
}

#[derive(Clone)]
struct CachedMenu {
    context: Vec<f64>,
    options: ListOptions,
    menu: Menu,
    made: Made,
}

/// The strategies made so far from a menu, and where each stood in the listing.
#[derive(Clone, Default)]
struct Made {
    strategies: Vec<f64>,
    origins: Vec<usize>,
}

impl Made {
    /// Writes a strategy if it has been made, and returns whether it has.
    #[inline]
    fn find(&self, origin: usize, out: &mut Vec<f64>) -> bool {
        let place = self.origins.iter().position(|&known| known == origin);
        place
            .inspect(|place| {
                let len = self.strategies.len() / self.origins.len();
                assign(out, &self.strategies[place * len..][..len]);
            })
            .is_some()
    }

    #[inline]
    fn push(&mut self, origin: usize, strategy: &[f64]) {
        self.origins.push(origin);
        self.strategies.extend_from_slice(strategy);
    }

    #[inline]
    fn clear(&mut self) {
        self.strategies.clear();
        self.origins.clear();
    }
}

/// Passes on a key that is a hash already.
#[derive(Default)]
struct Hashed(u64);

impl Hasher for Hashed {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.first_chunk().map_or(0, |&word| u64::from_ne_bytes(word));
    }
}

/// Whether two contexts agree to the last bit.
pub fn is_same(left: &[f64], right: &[f64]) -> bool {
    let differences = left.iter().zip(right).map(|(left, right)| left.to_bits() ^ right.to_bits());
    left.len() == right.len() && differences.fold(0, |any, bits| any | bits) == 0
}

fn key(context: &[f64]) -> u64 {
    scramble(context.iter().fold(0, |hash, z| stir(hash, z.to_bits() ^ z.to_bits() >> 32)))
}

impl MenuCache {
    pub fn new(factors: Option<Factors>) -> Self {
        Self { fresh: Menu::new(factors), most_bytes: MAX_BYTES, ..Self::default() }
    }

    /// Says how many caches there are.
    #[inline]
    pub fn share_memory(&mut self, caches: usize) {
        self.most_bytes = MAX_BYTES / caches;
    }

    /// Starts a round with a menu that was listed elsewhere, and leaves a spent one in its place.
    pub fn adopt(&mut self, menu: &mut Menu) {
        std::mem::swap(&mut self.fresh, menu);
        self.current = None;
        self.made.clear();
    }

    /// Starts a round with the menu that is kept for its context, or else lists it.
    #[inline]
    pub fn obtain(&mut self, situation: &mut Situation, options: ListOptions) -> Result<()> {
        let context = situation.context.unwrap_or_default();
        let place = self.places.get(&key(context)).copied().flatten().map(|place| place as usize);
        self.current = place.filter(|&place| is_same(&self.entries[place].context, context));
        self.is_listed = false;
        self.made.clear();
        situation.carry_over(&mut self.fresh);
        if self.current.is_none() {
            situation.list(options, &mut self.fresh)?;
        }
        Ok(())
    }

    /// Takes note of the round's menu, if it was just listed. No mix that regret is measured against
    /// has a share below `least_share`.
    #[inline]
    pub fn offer(
        &mut self,
        context: &[f64],
        options: ListOptions,
        strategy_len: usize,
        least_share: f64,
    ) {
        let menu = &mut self.fresh;
        if self.current.is_some() || self.bytes >= self.most_bytes {
            return;
        }
        let mut is_known = true;
        let place = self.places.entry(key(context)).or_insert_with(|| {
            self.bytes += SIGHTING_BYTES;
            is_known = false;
            None
        });
        if is_known && place.is_none() {
            let width =
                menu.factors.as_ref().map_or(menu.vectors.dimension(), |h| h.types + strategy_len);
            self.bytes += ENTRY_BYTES + 8 * context.len() + 16 * (width + 1) * menu.len();
            menu.prune_if_clear(least_share);
            *place = Some(self.entries.len() as u32);
            self.current = Some(self.entries.len());
            self.is_listed = true;
            let context = context.to_vec();
            let menu = menu.clone();
            self.entries.push(CachedMenu { context, options, menu, made: Made::default() });
        }
    }

    /// Whether most contexts so far have come back, and there is room for more.
    pub fn is_useful(&self) -> bool {
        self.bytes < self.most_bytes && 2 * self.entries.len() > self.places.len()
    }
}

impl MenuSource for MenuCache {
    #[inline]
    fn menu(&mut self) -> &mut Menu {
        self.current.map_or(&mut self.fresh, |place| &mut self.entries[place].menu)
    }

    #[inline]
    fn strategy(
        &mut self,
        situation: &mut Situation,
        index: usize,
        out: &mut Vec<f64>,
    ) -> Result<()> {
        let own = &mut self.fresh;
        let Some(entry) = self.current.map(|place| &mut self.entries[place]) else {
            if !self.made.find(own.origin(index), out) {
                situation.strategy(own, index, out);
                self.made.push(own.origin(index), out);
            }
            return Ok(());
        };
        let origin = entry.menu.origin(index);
        if entry.made.find(origin, out) {
            return Ok(());
        }
        if !self.is_listed {
            situation.list(entry.options, own)?;
            self.is_listed = true;
        }
        situation.strategy(&entry.menu, index, out);
        if self.bytes < self.most_bytes {
            self.bytes += 16 * (out.len() + 1);
            entry.made.push(origin, out);
        }
        Ok(())
    }
}
