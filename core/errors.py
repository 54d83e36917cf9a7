"""Everything that a caller can get wrong. Each message names the cause and the remedy."""


class PapilioError(Exception):
    """A fault whose message is fit to show to a user."""


class InputError(PapilioError, ValueError):
    """Edges or windows cannot be read, or can be read in more than one way."""


class SettingsError(PapilioError, ValueError):
    """A setting is out of range or contradicts another."""


class BudgetError(PapilioError):
    """No index of the kind asked for fits in the memory allowed."""

    needed = 0  # the bytes that would do


class QueryError(PapilioError, ValueError):
    """A query's parameter is malformed or out of range."""


class LimitError(QueryError):
    """A query asks for more than a configured limit allows."""


class UnknownVertexError(QueryError):
    """No vertex has that id on that side."""


class NotIndexedError(PapilioError):
    """The index was built without what the query needs."""


class QueryCancelledError(PapilioError):
    """The caller no longer wants the answer."""


class ShardUnavailableError(PapilioError):
    """A shard cannot be reached, so any sum would be partial."""


class IndexFileError(PapilioError):
    """An index file cannot be read or written."""


class CorruptIndexError(IndexFileError):
    """The file is cut short, altered or no index at all."""


class IndexTooNewError(IndexFileError):
    """The file's format is later than this release knows."""


class IndexTooOldError(IndexFileError):
    """The file's format is earlier than any release wrote."""


class JournalError(IndexFileError):
    """The journal of appended rows cannot be read or written. No row of the batch was taken."""


class JournalFullError(JournalError):
    """The journal is at its limit until a fold catches up."""
