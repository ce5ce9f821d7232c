use crate::{Allocation, Schedule, Setup};
pub(crate) struct Layout;
impl Layout {
    pub(crate) const HALVES: Self = Self;
    pub(crate) fn lay_out(&self, _: &Allocation, _: &Setup, _: u64) -> Schedule {
        unimplemented!("the next commit brings the layout")
    }
}
