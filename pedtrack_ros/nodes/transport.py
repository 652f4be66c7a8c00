"""The Fast DDS profile that large clouds need."""

import os
from pathlib import Path

PROFILE = Path(__file__).with_name("fastdds.xml")
_PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_IMPLICIT_PROFILES = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")


def profile_environment() -> dict[str, str]:
    """The variables that select our profile; none if the user has set up transports their way."""
    variables = (*_PROFILE_VARIABLES, "FASTDDS_BUILTIN_TRANSPORTS")
    if any(map(os.environ.get, variables)) or any(Path(n).exists() for n in _IMPLICIT_PROFILES):
        return {}
    return {_PROFILE_VARIABLES[0]: str(PROFILE)}
