//! The extension module `stackel._core`. It is private: the Python layer checks shapes, then calls it.

mod arena;
mod arms;
mod bandit;
mod callbacks;
mod convert;
mod decision;
mod interruptible;
mod learner;
mod problem;
mod shared;
mod simulation;
mod source;
mod table;

use pyo3::prelude::*;

/// The cores that this process may use, within its affinity and its container's CPU quota.
#[pyfunction]
fn core_count() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<arena::Arena>()?;
    module.add_class::<arms::Arms>()?;
    module.add_class::<bandit::Bandit>()?;
    module.add_class::<bandit::Spec>()?;
    module.add_class::<decision::Decision>()?;
    module.add_class::<learner::Learner>()?;
    module.add_class::<problem::Problem>()?;
    module.add_class::<simulation::Contexts>()?;
    module.add_class::<simulation::Journal>()?;
    module.add_class::<simulation::Simulation>()?;
    module.add_class::<simulation::Types>()?;
    module.add_class::<source::Source>()?;
    module.add_class::<table::Table>()?;
    module.add_function(wrap_pyfunction!(bandit::optimal_design, module)?)?;
    module.add_function(wrap_pyfunction!(core_count, module)?)?;
    module.add_function(wrap_pyfunction!(convert::set_converter, module)?)?;
    module.add("FORMAT_VERSION", stackel_core::store::Version::LATEST as u32)?;
    module.add("DEBUG_BUILD", cfg!(debug_assertions))?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))
}
