"""When documents are nearly all one topic each. Chains then mix slowly, and get more work."""

# The typical a² from which documents count as pure. Below it the ordinary steps do well.
PURE_VARIANCE = 8.0
# A pass costs in step with the tokens, but only a short document changes topic as a whole. So each
# further so many tokens a document make the passes rarer. It changes the pace, and not the target.
_SHORT_DOCUMENTS = 40


def collapsed_every(tokens: int, documents: int) -> int:
    """The collapsed moves run on one sweep in this many. Longer documents gain less by them."""
    return 3 * (1 + tokens // (_SHORT_DOCUMENTS * documents))
