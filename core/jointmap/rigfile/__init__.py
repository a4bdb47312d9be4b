"""The XML rig format: text to a document, and a document to checked elements."""
