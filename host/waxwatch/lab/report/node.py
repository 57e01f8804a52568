"""How a fluid would do on a node."""

from functools import lru_cache

from waxwatch.errors import InputError
from waxwatch.fluids.fluid import Fluid
from waxwatch.fluids.integers.compile import compile_fluid


@lru_cache(maxsize=1)
def node_error(fluid: Fluid) -> tuple[float | None, str]:
    """The worst error of the node's arithmetic in the fitted range, and that in words."""
    try:
        compiled = compile_fluid(fluid)
    except InputError as refusal:
        return None, str(refusal)
    return compiled.error_percent, (
        f"within {compiled.error_percent:.3f} % of the model in the fitted range, and "
        f"{compiled.extrapolated_error_percent:.3f} % beyond it ({compiled.coefficients['form']} "
        "form)"
    )
