//! What the engine answers.

use std::fmt::Display;

use pricegate_engine::{Reason, Verdict};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyType;

type Decimal<'py> = PyResult<Option<Bound<'py, PyAny>>>;

fn decimal(py: Python<'_>, number: Option<impl Display>) -> Decimal<'_> {
    static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    number.map(|it| CLASS.import(py, "decimal", "Decimal")?.call1((it.to_string(),))).transpose()
}

/// The answer to one order.
#[pyclass(frozen, eq, str = "{0}", module = "pricegate")]
#[derive(PartialEq)]
pub(crate) struct Decision(pub pricegate_engine::Decision);

#[pymethods]
impl Decision {
    /// "accept", "reject" or "unchecked".
    #[getter]
    fn verdict(&self) -> &'static str {
        self.0.verdict.name()
    }

    /// Why, such as "price_protection". An accepted order has none.
    #[getter]
    fn reason(&self) -> Option<&'static str> {
        self.0.reason.map(Reason::name)
    }

    /// Whether the order must not be sent.
    #[getter]
    fn is_reject(&self) -> bool {
        self.0.verdict == Verdict::Reject
    }

    /// The market price that the order was compared with.
    #[getter]
    fn reference<'py>(&self, py: Python<'py>) -> Decimal<'py> {
        decimal(py, self.0.band.map(|band| band.reference))
    }

    /// Where that came from: "nbbo", "pbbo", "last_sale" or "prior_close".
    #[getter]
    fn source(&self) -> Option<&'static str> {
        self.0.band.map(|band| band.source.name())
    }

    /// The price at which rejects begin.
    #[getter]
    fn threshold<'py>(&self, py: Python<'py>) -> Decimal<'py> {
        decimal(py, self.0.band.and_then(|band| band.threshold))
    }

    /// Without this, `if engine.check(...)` would pass every order.
    fn __bool__(&self) -> PyResult<bool> {
        Err(PyTypeError::new_err(
            "a decision is neither true nor false; use .is_reject or .verdict",
        ))
    }

    fn __repr__(&self) -> String {
        format!("<Decision {}>", self.0)
    }
}

/// The national best bid and offer, and the protected best bid and offer.
#[pyclass(frozen, eq, module = "pricegate")]
#[derive(PartialEq)]
pub(crate) struct BestQuotes(pub pricegate_engine::BestQuotes);

#[pymethods]
impl BestQuotes {
    #[getter]
    fn nbb<'py>(&self, py: Python<'py>) -> Decimal<'py> {
        decimal(py, self.0.nbb)
    }

    #[getter]
    fn nbo<'py>(&self, py: Python<'py>) -> Decimal<'py> {
        decimal(py, self.0.nbo)
    }

    #[getter]
    fn pbb<'py>(&self, py: Python<'py>) -> Decimal<'py> {
        decimal(py, self.0.pbb)
    }

    #[getter]
    fn pbo<'py>(&self, py: Python<'py>) -> Decimal<'py> {
        decimal(py, self.0.pbo)
    }

    fn __repr__(&self) -> String {
        let [nbb, nbo, pbb, pbo] =
            self.0.prices().map(|it| it.map_or("None".into(), |it| it.to_string()));
        format!("<BestQuotes nbb={nbb} nbo={nbo} pbb={pbb} pbo={pbo}>")
    }
}
