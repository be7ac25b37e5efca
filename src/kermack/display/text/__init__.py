"""Terminal text. Each module is named after a result's `view` and has `render(result)`."""
