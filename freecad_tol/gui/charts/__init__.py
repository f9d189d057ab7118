"""Charts that are painted with Qt, in the colours of the user's theme. None reads a document."""
