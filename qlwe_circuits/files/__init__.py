"""Instances, vectors, amplitudes and our own documents, read from and written to files."""

from qlwe_circuits.files.disk import (
    check_writable,
    read_bytes,
    read_text,
    write_atomically,
)
from qlwe_circuits.files.documents import (
    document_kind,
    library_versions,
    read_document,
    write_document,
)
from qlwe_circuits.files.readers import (
    load_instance,
    read_amplitudes,
    read_matrix,
    read_vector,
)
from qlwe_circuits.files.stored import instance_from_plain, instance_to_plain, save_instance

__all__ = [
    "check_writable",
    "document_kind",
    "instance_from_plain",
    "instance_to_plain",
    "library_versions",
    "load_instance",
    "read_amplitudes",
    "read_bytes",
    "read_document",
    "read_matrix",
    "read_text",
    "read_vector",
    "save_instance",
    "write_atomically",
    "write_document",
]
