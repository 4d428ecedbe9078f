# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of samples: raw, WAV, SigMF, and the files of other SDR and numerical tools."""

from .blocks import recording_source

# isort: split
# For the other packages, and not public.
from .analysis.loudest import PipeStart as PipeStart
from .analysis.misreading import Findings as Findings
from .analysis.misreading import Reading as Reading
from .analysis.misreading import Trial as Trial
from .analysis.misreading import examine as examine
from .analysis.rates import FULL_SCALE as FULL_SCALE
from .analysis.rates import Rates as Rates
from .analysis.rates import bandwidth as bandwidth
from .analysis.rates import require_positive as require_positive
from .analysis.type_guess import describe_doubt as describe_doubt
from .antennas import common_length as common_length
from .antennas import open_antennas as open_antennas
from .blocks import RecordingBlock as RecordingBlock
from .blocks import blocks_for as blocks_for
from .blocks import rates_of as rates_of
from .formats.recording import STANDARD_STREAM as STANDARD_STREAM
from .formats.recording import Description as Description
from .formats.recording import Recording as Recording
from .formats.sample_types import Samples as Samples
from .formats.sample_types import format_of as format_of
from .reader import open_recording as open_recording
from .writer import RecordingWriter as RecordingWriter
from .writer import output_file as output_file
from .writer import writer_for as writer_for

__all__ = ["recording_source"]
