//! Keeps the chosen site under review, from its choice until the gear is nearly down.

use super::Progress;
use crate::land::Refusal;
use crate::land::evaluator::EVALUATION_LIFE_S;

/// A sensor that cannot look down loses sight of the site at the end of the approach. The vehicle may still land for
/// this long afterwards.
const MAX_BLIND_S: f64 = 45.0;
/// A few new returns may wait this long before the evaluation takes them in.
const FUSION_DELAY_S: f64 = 3.0;

#[derive(Default)]
pub(super) struct SiteWatch {
    /// When the site was chosen, or last passed a check.
    passed_s: Option<f64>,
    /// When the site was last well observed, as of the last check that it passed.
    seen_s: Option<f64>,
    /// Why the site failed its last check, if it did.
    refusal: Option<Refusal>,
}

impl SiteWatch {
    pub(super) fn since(chosen_s: f64) -> Self {
        Self { passed_s: Some(chosen_s), seen_s: None, refusal: None }
    }

    pub(super) fn note(&mut self, refusal: Option<Refusal>, judged_s: f64, seen_s: Option<f64>) {
        self.refusal = refusal;
        if refusal.is_none() {
            self.passed_s = Some(judged_s);
            self.seen_s = seen_s;
        }
    }

    /// Why the site is lost, if it is. One poor scan may reject a good site, so the site is lost only once its last
    /// pass has expired.
    pub(super) fn loss(&self, progress: &Progress) -> Option<&'static str> {
        let has_expired = self.passed_s.is_none_or(|passed_s| progress.clock_s - passed_s > EVALUATION_LIFE_S);
        has_expired.then(|| self.refusal.unwrap_or(Refusal::NotYetEvaluated).loss())
    }

    /// Whether the last check found the site or its approach unsafe. A missing ground path endangers nothing.
    pub(super) fn has_found_a_hazard(&self) -> bool {
        self.refusal.is_some_and(|refusal| !matches!(refusal, Refusal::NoGroundPath | Refusal::NotYetEvaluated))
    }

    pub(super) fn was_seen(&self, final_since_s: f64, progress: &Progress) -> bool {
        self.seen_s.is_some_and(|seen_s| seen_s > final_since_s.max(progress.clock_s - MAX_BLIND_S))
    }

    /// Whether the site passed its last check, and that check took in the returns up to this time.
    pub(super) fn has_passed_with(&self, returns_until_s: f64) -> bool {
        self.refusal.is_none() && self.passed_s.is_some_and(|passed_s| passed_s > returns_until_s + FUSION_DELAY_S)
    }
}
