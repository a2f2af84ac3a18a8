"""The universal PCDM encoder and decoder. docs/pcdm-lanes.md says how they work."""

from hdl.pcdm.config import CoreConfig
from hdl.pcdm.cores import PcdmDecoder, PcdmEncoder

__all__ = ["CoreConfig", "PcdmDecoder", "PcdmEncoder"]
