"""Why a dispatch was made, as the board says it."""

from nextop.shop.model.answer import Dispatch
from nextop.strategies.reasons import rule_in_words


def reason_for(dispatch: Dispatch) -> str:
    """Hand rules give no reason of their own, and nor do the replies of the first release."""
    if dispatch.departure and not dispatch.reason:
        return f"The plan; {dispatch.departure}."
    reason = dispatch.reason or rule_in_words(dispatch.rule)
    if dispatch.fallback:
        return f"{reason} Model “{dispatch.model}” failed, so this fixed rule answered."
    return reason
