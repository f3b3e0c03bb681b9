//! Every number in the models and the explorers that was chosen by experiment.
//!
//! Constants elsewhere are limits on memory or work, tolerances for rounding, or come from a proof.
//! `benches/sensitivity.py` halves and doubles each setting, in a build with the feature `tuning`.

macro_rules! settings {
    ($($(#[doc = $line:literal])+ $name:ident = $value:expr,)+) => {
        #[cfg_attr(feature = "tuning", derive(serde::Deserialize))]
        #[cfg_attr(feature = "tuning", serde(default, deny_unknown_fields))]
        pub struct Settings {
            $($(#[doc = $line])+ pub $name: f64,)+
        }

        impl Default for Settings {
            fn default() -> Self {
                DEFAULTS
            }
        }

        const DEFAULTS: Settings = Settings { $($name: $value,)+ };
    };
}

settings! {
    /// A value is an outlier if it lies this many times further out than the usual ones.
    outlier_factor = 8.0,
    /// The standard errors beyond which a difference is taken to be real.
    significance = 3.0,

    /// The strongest ridge, for features and utilities whose usual range is 1.
    ridge = 0.3,
    /// The squared residual that is assumed before any is seen, in the same units.
    prior_noise = 0.5,
    /// The ratio between the neighbouring sizes that are tried for a ridge or for an error.
    ladder = 3.0,
    /// The weight that rounds keep at each new fit, if they were linearised at an older estimate.
    staleness = 0.9,
    /// The noise of a utility whose action is known, beside the variance of one whose action is not.
    payoff_noise = 0.02,

    /// The precision of the prior on a steady mix.
    mix_precision = 4.0,
    /// The share of the uniform mix in the one under which a round is weighed.
    caution = 0.3,
    /// The least variance of a utility, over the squared half-range of the known payoffs.
    variance_floor = 1e-4,
    /// The prior variance of a type's logit in the usual context.
    logit_variance = 1.5,

    /// The deviation of the errors in the followers' tables, as a share, where none is stated.
    table_error = 0.025,
    /// The chance that a response has nothing to do with the tables.
    lapse = 0.001,
    /// The share of the uniform mix in the one by which a response is laid to the types.
    table_caution = 0.1,
    /// After `t` responses, this over `√t` of the rounds are played for a draw of the tables.
    table_draws = 2.0,
    /// The share of the posterior's deviation with which they are drawn.
    table_spread = 1.5,
    /// After `t` responses, no gap counts as known better than to this over `√t` of its prior deviation.
    table_blur = 1.5,

    /// The prior deviation of the logarithm of the incidents in a round.
    level_deviation = 2.0,
    /// The same for the change that the targets' features make together, over their usual ranges.
    feature_effect = 3.0,
    /// The change that the context makes to an effect over its usual range, as a share of its deviation.
    context_effect = 1.5,
    /// The prior deviation of how much full cover lowers the log odds of an attack. It is never negative.
    deterrence = 6.0,
    /// The most that it is taken to be. Attackers who never err would drive it past what a step can fit.
    most_deterrence = 48.0,
    /// The rounds that earlier incidents stay worth, once a change has been found.
    rounds_after_change = 300.0,

    /// The prices that the prior is worth, spread evenly over the levels.
    price_prior = 4.0,
    /// The rounds that earlier prices stay worth, once a change has been found.
    prices_after_change = 1000.0,
    /// The rounds over which payments are compared with those expected, and the least that a pace is for.
    pace_memory = 1000.0,
    /// At first price, after `t` bids that were only won or lost, this over `∛t` of them are moved.
    bid_moves = 0.7,

    /// The mean square of an optimist's radius on the mix, in standard errors.
    mix_radius = 2.0,
    /// An optimist explores while the mix's variance is above this over the number of rounds.
    neglect = 1.0,
    /// The guard allows a choice this times `β r / √t` below the highest bound, if it never explores.
    guard_slack = 2.0,
    /// The same at full exploration.
    guard_slack_exploring = 24.0,
    /// The share of the posterior's deviation with which a mix is drawn.
    mix_spread = 0.85,
    /// The same for an attacker without tables.
    attacker_spread = 0.6,
    /// After `t` rounds against one, this over `√t` of the cover is spread evenly.
    even_share = 0.5,
    /// The least share of it with which unknown payoffs are drawn, over `√log t`.
    payoff_spread = 0.09,
    /// After `t` rounds, this over `√t` of them are played for random payoffs.
    random_share = 0.02,
    /// `OFUL()` alone adds this many standard errors, times `√L`, where `L = log(2 + t / d)`.
    width = 0.9,
    /// It also adds this times the variance, as Bernstein's bound does, for rewards that are rare.
    range_width = 0.15,
    /// The `L` from which it goes back to vectors that it has neglected.
    settled = 2.5,
    /// `Thompson()` alone draws with this share of the deviation, times `√L`.
    spread = 0.35,
    /// After this many decisions in a row without feedback, an optimist draws as `Thompson` does.
    batch = 8.0,

    /// The standard errors by which the mixes of a search lie from the estimate.
    search_spread = 1.5,
    /// The mixes that a search takes from the whole simplex, where it may not use the estimate.
    blind_mixes = 24.0,

    /// FTRL's learning rate, times the root of the summed squared residuals.
    ftrl_rate = 5.0,
    /// The same on the long vectors `h`, where exploring costs more.
    ftrl_rate_unknown = 12.0,
    /// The ridge on the moments of those vectors, times `t`, for each of their cells.
    ftrl_ridge_unknown = 0.03,
    /// FTRL's least squared residual a round, over the menu's squared half-range.
    ftrl_least_surprise = 0.05,
}

#[cfg(not(feature = "tuning"))]
pub const SETTINGS: Settings = DEFAULTS;

/// The defaults, with any changes that `STACKEL_SETTINGS` holds as a JSON object.
#[cfg(feature = "tuning")]
pub static SETTINGS: std::sync::LazyLock<Settings> = std::sync::LazyLock::new(|| {
    std::env::var("STACKEL_SETTINGS").map_or(DEFAULTS, |text| {
        serde_json::from_str(&text).expect("STACKEL_SETTINGS maps settings to numbers")
    })
});
