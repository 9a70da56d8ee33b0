//! The native half of the Python package. Its other half, in `python/`, checks and converts arrays.

mod catalogue;
mod chain;
mod errors;
mod processor;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<chain::Chain>()?;
    module.add_class::<processor::Processor>()?;
    module.add_function(wrap_pyfunction!(catalogue::recipe_names, module)?)?;
    module.add_function(wrap_pyfunction!(catalogue::node_types, module)?)
}
