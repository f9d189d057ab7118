"""What reading a stored property raises if it has been cut short, garbled or written to mislead."""

CORRUPT_DATA_ERRORS = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
    RecursionError,
)
