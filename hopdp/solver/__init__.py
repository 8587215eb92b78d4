"""The path of a solve: `answer`, `reduce`, `limits`, `plan`, and then one of the `methods`."""
