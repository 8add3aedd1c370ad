"""mmsheet has only drivers, which work without a `uses`."""

from mosel_lite.library.table import Module

module = Module("mmsheet", "Spreadsheet drivers, which [data.md](data.md#spreadsheets) describes")
