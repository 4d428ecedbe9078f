# SPDX-License-Identifier: GPL-3.0-or-later
"""Lower bounds on estimation error and on bit error rate."""

from .cramer_rao import Bound, crlb
from .matched_filter import matched_filter_snr
from .response_crlb import ResponseBound, response_crlb

# isort: split
# For the other packages, and not public.
from .branches import decoded_branch as decoded_branch
from .branches import fixed_gain_branch as fixed_gain_branch
from .branches import variable_gain_branch as variable_gain_branch
from .cramer_rao import array_bound as array_bound
from .cramer_rao import bound_from as bound_from
from .error_rate import MODULATIONS as MODULATIONS
from .error_rate import Transform as Transform
from .error_rate import bit_error_rate as bit_error_rate
from .error_rate import mean_bit_error_rate as mean_bit_error_rate
from .faded_hop import LAWS as LAWS
from .faded_hop import FadedHop as FadedHop
from .fisher import LONGEST_COLOURED as LONGEST_COLOURED
from .fisher import coloured_fisher as coloured_fisher
from .fisher import white_fisher as white_fisher
from .links import Complexes as Complexes
from .links import Links as Links
from .links import Reals as Reals
from .relay_errors import error_shapes as error_shapes
from .relay_errors import missynchronised as missynchronised
from .relay_errors import relay_deviations as relay_deviations

__all__ = ["Bound", "ResponseBound", "crlb", "matched_filter_snr", "response_crlb"]
