//! The eps language, by its annotated programs.

use crate::expect::check_expectations;

#[test]
fn the_core_cases_hold() {
    check_expectations("fixtures/eps/core");
}
