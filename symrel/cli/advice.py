"""The library's advice, which names Python functions, in the words of the command line."""

import re

_WORDS = {
    r" or symrel\.\w+\([^()]*\)": "",
    r"\bnumeric without digits\b": "symrel table without --digits",
    r"\b([Uu]se) numeric, with digits=": r"\1 symrel table, with --digits",
    r"\b([Uu]se) numeric\b( or table)?": r"\1 symrel table",
    r"Use substitute, or numeric\(system, values\)": "Give them with --set",
    r'\b(form|method)="(\w+)" or "(\w+)"': r"--\1 \2 or \3",
    r'\b(form|method)="(\w+)"': r"--\1 \2",
    r"\bor derivation for\b": "or --steps for",
    r"\bSet (critical|level)\.": r"Give --\1.",
    r"\bUse at_level\(system, u\)": "Use --level U, or at_level(system, u) in a formula,",
    r"whole number, not ([A-Za-z]\w*)\.$": (
        r"\g<0> Write the number in place or under [define]: --set and [values] can't give \1."
    ),
    r"\bfrom symrel\.moment\b": "from symrel derive",
    r" To read a formula from text, use symrel\.parse\.": " Leave out the quotes.",
}


def in_flags(message: str) -> str:
    """The message with commands and flags. An indented line quotes the user, and stays as it is.

    >>> in_flags('Use numeric for numbers, or form="compact" or derivation for a formula.')
    'Use symrel table for numbers, or --form compact or --steps for a formula.'
    """
    lines = message.split("\n")
    for pattern, words in _WORDS.items():
        lines = [line if line.startswith(" ") else re.sub(pattern, words, line) for line in lines]
    return "\n".join(lines)
