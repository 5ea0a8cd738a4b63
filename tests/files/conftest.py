from files.support import in_empty_folder  # noqa: F401
