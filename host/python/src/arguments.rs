//! Reads an argument of the engine as the same text in an event file is read. So a price may be a
//! string, a `Decimal` or a float, and a time a string, a `datetime` or a count of nanoseconds.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PySet, PyString, PyTuple};

/// An argument as text. `None` is empty, and a list has spaces between its items.
#[derive(Default)]
pub(crate) struct Text(pub String);

impl FromPyObject<'_, '_> for Text {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Text> {
        Ok(Text(if let Ok(text) = value.cast::<PyString>() {
            text.to_str()?.to_owned()
        } else if value.is_none() {
            String::new()
        } else if value.is_instance_of::<PyList>()
            || value.is_instance_of::<PyTuple>()
            || value.is_instance_of::<PySet>()
        {
            let items = value.try_iter()?.map(|item| Ok(item?.str()?.to_str()?.to_owned()));
            items.collect::<PyResult<Vec<_>>>()?.join(" ")
        } else {
            value.str()?.to_str()?.to_owned()
        }))
    }
}

impl Text {
    /// An error names the argument and its value.
    pub(crate) fn read<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> PyResult<T> {
        parse(&self.0)
            .map_err(|cause| PyValueError::new_err(format!("{name}={:?}: {cause}", self.0)))
    }

    /// As [`Text::read`], for a value that may not be missing.
    pub(crate) fn needed<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<Option<T>, String>,
    ) -> PyResult<T> {
        self.read(name, |text| parse(text)?.ok_or_else(|| "a value is needed".into()))
    }
}
