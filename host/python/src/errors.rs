//! Turns errors into Python's exceptions.

use std::io;

use pricegate_feeds::InputErrorKind;
use pricegate_frontend::errors::full_message;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    pricegate,
    InputError,
    PyValueError,
    "A file or a frame cannot be read. It has `file`, `row`, `column` and `cause`."
);

pub(crate) fn of_engine(error: pricegate_engine::Error) -> PyErr {
    exception(error.into(), str::to_owned)
}

/// `reword` may change the message.
pub(crate) fn exception(error: anyhow::Error, reword: impl Fn(&str) -> String) -> PyErr {
    let message = reword(&full_message(&error));
    let input = error.downcast_ref::<pricegate_feeds::InputError>();
    let is_of_content = input.is_some_and(|it| {
        ![InputErrorKind::Io, InputErrorKind::TemporaryFile].contains(&it.kind())
    });
    let system = error.chain().find_map(|cause| cause.downcast_ref::<io::Error>());
    if let Some(pricegate_engine::Error::Unavailable { .. }) = error.downcast_ref() {
        return PyRuntimeError::new_err(message);
    } else if let Some(system) = system.filter(|_| !is_of_content) {
        // Python picks the class by the kind, as with `FileNotFoundError`.
        return io::Error::new(system.kind(), message).into();
    }
    let Some(input) = input else { return PyValueError::new_err(message) };
    let hint = if input.is_one_row() { " (skip_bad=True goes on past such rows)" } else { "" };
    let exception = InputError::new_err(message + hint);
    let described = Python::attach(|py| {
        let value = exception.value(py);
        value.setattr("file", input.file())?;
        value.setattr("row", input.line())?;
        value.setattr("column", input.column())?;
        value.setattr("cause", input.cause())
    });
    described.err().unwrap_or(exception)
}
