"""What the service publishes and `replay --json` prints."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

SCHEMA_VERSION = 1

ChangeStatus = Literal["confirmed", "revised", "retracted", "final"]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, json_schema_serialization_defaults_required=True)


class _Message(_Part):
    type: str
    schema_version: int = SCHEMA_VERSION
    stream: str
    events: int = Field(description="Matches the stream has taken in, less those voided.")
    exact: bool = Field(True, description="False once old candidates have been thinned.")


class _Shift(_Part):
    before: float
    after: float
    change: float = Field(description="after − before, in logits.")
    std_error: float = Field(description="Of the change.")
    before_std_error: float
    after_std_error: float


class Mover(_Shift):
    """An item's score on both sides of a change."""

    item: str


class BetaShift(_Shift):
    """A covariate's or feature's coefficient on both sides of a change."""

    name: str


class ChangeMessage(_Message):
    """The league as a whole has entered a new regime, or news about such a change."""

    type: Literal["change"] = "change"
    change_id: str = Field(description="The same from `confirmed` to `final` or `retracted`.")
    status: ChangeStatus
    index: int = Field(description="The number of events before the change.")
    event_id: str | None = Field(description="Of the new regime's first event.")
    time: datetime | None = Field(description="Of the new regime's first event.")
    interval: tuple[int, int] = Field(description="A 95% interval for `index`, ends included.")
    interval_times: tuple[datetime | None, datetime | None]
    evidence: float = Field(description="Code length that the change saves, net of its own cost.")
    movers: list[Mover] = Field(description="The biggest movers, biggest first.")
    beta_shifts: list[BetaShift]
    at_break: bool = Field(False, description="Whether it lies at a break in play.")
    size: float | None = Field(None, description="How far a typical item moved, in logits.")
    latest_time: datetime | None = Field(None, description="The latest event time seen.")


class RankedItem(_Part):
    """One line of a ranking."""

    item: str
    rank: int
    score: float = Field(description="Strength over the regime, in logits, centred on zero.")
    std_error: float
    games: int = Field(description="Played in the regime.")
    alpha: float | None = Field(None, description="The score that covariates do not explain.")
    form: float | None = Field(None, description="Strength now, in logits: use it to forecast.")
    form_std_error: float | None = None


class _Fit(_Part):
    items: list[RankedItem] = Field(description="Those that played in the regime, best first.")
    beta: dict[str, float] = Field(description="Logits per standard deviation or declared scale.")
    beta_std_error: dict[str, float]
    home_advantage: float | None = Field(description="In logits; null if nobody was at home.")
    home_advantage_std_error: float | None


class RankingMessage(_Fit, _Message):
    """The current regime's ranking."""

    type: Literal["ranking"] = "ranking"
    time: datetime | None = Field(description="The latest event time seen.")
    regime_start: int = Field(description="The optimum's last change point, or 0.")
    regime_start_time: datetime | None
    form_home_advantage: float = Field(description="The home edge to use with `form`.")
    omitted: int = Field(0, description="How many items, all ranked lower, are not listed.")

    def top(self, count: int) -> Self:
        """The same ranking, listing only its best `count` items."""
        omitted = self.omitted + max(len(self.items) - count, 0)
        return self.model_copy(update={"items": self.items[:count], "omitted": omitted})


class ItemShiftMessage(_Message):
    """One item has surged or collapsed."""

    type: Literal["item_shift"] = "item_shift"
    item: str
    direction: Literal["up", "down"]
    event_id: str | None = Field(description="Of the alerting event.")
    time: datetime | None = Field(description="Of the alerting event.")
    onset: int = Field(description="The estimated number of events before the shift.")
    onset_time: datetime | None
    games: int = Field(description="The item's games since the onset.")
    size: float = Field(description="In logits, negative for `down`.")


class Segment(_Fit):
    """One regime of the optimum: events `start` + 1 to `end`."""

    start: int
    end: int
    start_time: datetime | None
    end_time: datetime | None


class SummaryMessage(_Message):
    """The optimum at the end of a file. Only `replay` prints it."""

    type: Literal["summary"] = "summary"
    criterion: Literal["mixture", "sports", "two-part"]
    code_length: float
    change_points: list[int]
    item_count: int
    rejected: int
    forecast_log_loss: float | None = Field(description="Mean, each match predicted beforehand.")
    segments: list[Segment]


Alert = ChangeMessage | ItemShiftMessage
Message = ChangeMessage | ItemShiftMessage | RankingMessage | SummaryMessage
MESSAGE: TypeAdapter[Message] = TypeAdapter(Annotated[Message, Field(discriminator="type")])
