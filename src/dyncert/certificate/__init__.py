"""Files that state a result so that anyone can prove it again (docs/certificates.md)."""

from dyncert.certificate.verification import Verification, verify
from dyncert.certificate.writing import save

__all__ = ["Verification", "save", "verify"]
