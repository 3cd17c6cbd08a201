"""Claims as the text of a file."""


def claim(quantity, printed, *more):
    printed = printed if isinstance(printed, list) else f"'{printed}'"
    return "\n".join([f"quantity = '{quantity}'", f"printed = {printed}", *more])
