"""Recomputes cases with known answers on this installation, as ISO/IEC 17043 asks before use and after each change."""
