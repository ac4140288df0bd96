"""Why MLflow cannot be used, and what mends it."""

from collections.abc import Callable

from orchestrator import credentials

Notify = Callable[[str], None]  # warns the user of a fault that does not end the log

# The package to install, by the module that MLflow or SQLAlchemy fails to import.
_PACKAGES = {
    "boto3": "boto3",
    "botocore": "boto3",
    "google": "google-cloud-storage",
    "azure": "azure-storage-blob azure-storage-file-datalake azure-identity",
    "psycopg": '"psycopg[binary]"',
    "psycopg2": "psycopg2-binary",
    "MySQLdb": "mysqlclient",
}


class Unusable(Exception):
    """Made of a cause, which is a clause, and a mend, which is whole sentences."""


class Refused(Exception):
    """MLflow did not take one request, and may well take others."""

    def __init__(self, cause: str, status: int) -> None:
        super().__init__(cause)
        self.status = status  # of HTTP; 0 if there was no answer

    @property
    def for_lack_of_rights(self) -> bool:
        """A server also answers 403 to a host name that it does not know."""
        return self.status == 403 and "permission" in str(self).lower()


def unheard(text: str) -> None:
    """For callers that have no one to warn."""


def explain(error: BaseException, uri: str | None) -> tuple[str, str]:
    """The cause, such as `Connection refused`, and the mend if a particular one is known."""
    while not isinstance(error, Unusable | Refused) and (
        inner := error.__cause__ or error.__context__
    ):
        error = inner
    if isinstance(error, Unusable):
        cause, mend = error.args
    elif isinstance(error, ImportError) and error.name == "sqlalchemy.pool":
        cause = "this release of MLflow does not work with this SQLAlchemy"
        mend = 'Run pip install --upgrade mlflow, or pip install "sqlalchemy<2.1"'
    elif isinstance(error, ModuleNotFoundError) and error.name:
        module = error.name.partition(".")[0]
        cause = f"its database or its artifact store needs the Python module {error.name}"
        mend = f"Install that here, with: pip install {_PACKAGES.get(module, module)}"
    else:
        cause, mend = (str(error).strip() or type(error).__name__).splitlines()[0][:300], ""
    return credentials.scrub(cause.rstrip("."), uri), credentials.scrub(mend, uri)
