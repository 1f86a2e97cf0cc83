//! Why a cell holds no site.

use serde::Serialize;

/// Why a cell holds no site, in the order in which the tests are made. [`Refusal::explanation`] spells each out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs)]
#[doc(alias("rejection reason"))]
pub enum Refusal {
    NotYetEvaluated,
    Water,
    TooSparse,
    MissingEchoes,
    Tall,
    Rough,
    Steep,
    ObjectUnderGear,
    GapInPoints,
    UnsteadyRest,
    BellyOrTail,
    Rotor,
    NearUnseenGround,
    NoApproach,
    NearGoal,
    NoGroundPath,
}

impl Refusal {
    pub(super) fn unless(self, is_fine: bool) -> Result<(), Self> {
        if is_fine { Ok(()) } else { Err(self) }
    }

    /// Returns the reason in a few words, for a legend or a table.
    pub fn label(self) -> &'static str {
        self.words().0
    }

    /// Returns the reason as a sentence.
    pub fn explanation(self) -> &'static str {
        self.words().1
    }

    /// Returns the wording for abandoning a site that had passed earlier.
    pub(crate) fn loss(self) -> &'static str {
        match self {
            Self::NotYetEvaluated => "the site could not be checked again",
            Self::Water | Self::TooSparse | Self::MissingEchoes | Self::GapInPoints | Self::NearUnseenGround => {
                "the site has given too few echoes"
            }
            Self::Tall | Self::Rough | Self::ObjectUnderGear | Self::BellyOrTail => "something lies on the site",
            Self::Steep | Self::UnsteadyRest => "the vehicle would not stand level on the site",
            Self::Rotor => "something stands too near the site",
            Self::NoApproach => "the site has no clear approach",
            Self::NearGoal | Self::NoGroundPath => "the site has no way on foot to the goal",
        }
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::NotYetEvaluated => ("Not yet evaluated", "Points have come here or nearby since it was last judged."),
            Self::Water => ("Water", "Points here or under the gear are classed as water."),
            Self::TooSparse => ("Too few points", "It has 15 points or fewer, or they lie in a line."),
            Self::MissingEchoes => ("Missing echoes", "It has under a quarter of the usual echoes, as water would."),
            Self::Tall => ("Something tall", "Its heights spread by 50 cm or more."),
            Self::Rough => ("Rough", "Its points stray from their plane by 4 cm or more, root mean square."),
            Self::Steep => ("Steep", "It slopes more than the vehicle may tilt."),
            Self::ObjectUnderGear => ("Object under gear", "A bump or a hollow would lie under or between the gear."),
            Self::GapInPoints => ("Gap in the points", "Too large an object could hide between the points."),
            Self::UnsteadyRest => ("Unsteady rest", "The gear would rest tilted, bridged or close to tipping."),
            Self::BellyOrTail => ("Belly or tail", "Something would lie under the belly or tail at every heading."),
            Self::Rotor => ("Rotor", "Something is close under, in or above the rotor's disc."),
            Self::NearUnseenGround => ("Near unseen ground", "Ground under the rotor gave few echoes, or none."),
            Self::NoApproach => ("No approach", "No clear approach has a clear abort within 45° of straight on."),
            Self::NearGoal => ("Near the goal", "It is inside the no-land ring round the goal."),
            Self::NoGroundPath => ("No ground path", "It cannot be reached on foot from the goal."),
        }
    }
}
