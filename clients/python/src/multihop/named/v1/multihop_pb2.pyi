from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class OpenDirections(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    OPEN_DIRECTIONS_UNSPECIFIED: _ClassVar[OpenDirections]
    OPEN_DIRECTIONS_BOTH: _ClassVar[OpenDirections]
    OPEN_DIRECTIONS_FORWARD: _ClassVar[OpenDirections]
    OPEN_DIRECTIONS_REVERSE: _ClassVar[OpenDirections]
    OPEN_DIRECTIONS_NONE: _ClassVar[OpenDirections]

class Power(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    POWER_UNSPECIFIED: _ClassVar[Power]
    POWER_LOW: _ClassVar[Power]
    POWER_HIGH: _ClassVar[Power]
OPEN_DIRECTIONS_UNSPECIFIED: OpenDirections
OPEN_DIRECTIONS_BOTH: OpenDirections
OPEN_DIRECTIONS_FORWARD: OpenDirections
OPEN_DIRECTIONS_REVERSE: OpenDirections
OPEN_DIRECTIONS_NONE: OpenDirections
POWER_UNSPECIFIED: Power
POWER_LOW: Power
POWER_HIGH: Power

class Station(_message.Message):
    __slots__ = ("station", "parent", "low_power_cost", "high_power_base_cost", "high_power_step_cost", "reverse_step_cost", "open_directions")
    STATION_FIELD_NUMBER: _ClassVar[int]
    PARENT_FIELD_NUMBER: _ClassVar[int]
    LOW_POWER_COST_FIELD_NUMBER: _ClassVar[int]
    HIGH_POWER_BASE_COST_FIELD_NUMBER: _ClassVar[int]
    HIGH_POWER_STEP_COST_FIELD_NUMBER: _ClassVar[int]
    REVERSE_STEP_COST_FIELD_NUMBER: _ClassVar[int]
    OPEN_DIRECTIONS_FIELD_NUMBER: _ClassVar[int]
    station: str
    parent: str
    low_power_cost: int
    high_power_base_cost: int
    high_power_step_cost: int
    reverse_step_cost: int
    open_directions: OpenDirections
    def __init__(self, station: _Optional[str] = ..., parent: _Optional[str] = ..., low_power_cost: _Optional[int] = ..., high_power_base_cost: _Optional[int] = ..., high_power_step_cost: _Optional[int] = ..., reverse_step_cost: _Optional[int] = ..., open_directions: _Optional[_Union[OpenDirections, str]] = ...) -> None: ...

class Tube(_message.Message):
    __slots__ = ("source", "destination", "high_power_step_cost", "reverse_step_cost", "open_directions")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    HIGH_POWER_STEP_COST_FIELD_NUMBER: _ClassVar[int]
    REVERSE_STEP_COST_FIELD_NUMBER: _ClassVar[int]
    OPEN_DIRECTIONS_FIELD_NUMBER: _ClassVar[int]
    source: str
    destination: str
    high_power_step_cost: int
    reverse_step_cost: int
    open_directions: OpenDirections
    def __init__(self, source: _Optional[str] = ..., destination: _Optional[str] = ..., high_power_step_cost: _Optional[int] = ..., reverse_step_cost: _Optional[int] = ..., open_directions: _Optional[_Union[OpenDirections, str]] = ...) -> None: ...

class NetworkInfo(_message.Message):
    __slots__ = ("name", "version", "station_count", "table_bytes", "tree_count")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    STATION_COUNT_FIELD_NUMBER: _ClassVar[int]
    TABLE_BYTES_FIELD_NUMBER: _ClassVar[int]
    TREE_COUNT_FIELD_NUMBER: _ClassVar[int]
    name: str
    version: int
    station_count: int
    table_bytes: int
    tree_count: int
    def __init__(self, name: _Optional[str] = ..., version: _Optional[int] = ..., station_count: _Optional[int] = ..., table_bytes: _Optional[int] = ..., tree_count: _Optional[int] = ...) -> None: ...

class LoadNetworkRequest(_message.Message):
    __slots__ = ("name", "stations", "tubes", "expected_version")
    NAME_FIELD_NUMBER: _ClassVar[int]
    STATIONS_FIELD_NUMBER: _ClassVar[int]
    TUBES_FIELD_NUMBER: _ClassVar[int]
    EXPECTED_VERSION_FIELD_NUMBER: _ClassVar[int]
    name: str
    stations: _containers.RepeatedCompositeFieldContainer[Station]
    tubes: _containers.RepeatedCompositeFieldContainer[Tube]
    expected_version: int
    def __init__(self, name: _Optional[str] = ..., stations: _Optional[_Iterable[_Union[Station, _Mapping]]] = ..., tubes: _Optional[_Iterable[_Union[Tube, _Mapping]]] = ..., expected_version: _Optional[int] = ...) -> None: ...

class LoadNetworkResponse(_message.Message):
    __slots__ = ("info",)
    INFO_FIELD_NUMBER: _ClassVar[int]
    info: NetworkInfo
    def __init__(self, info: _Optional[_Union[NetworkInfo, _Mapping]] = ...) -> None: ...

class QueryRequest(_message.Message):
    __slots__ = ("name", "sources", "destinations", "id", "allow_missing", "source_ids", "destination_ids", "numbering", "with_paths")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    DESTINATIONS_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    ALLOW_MISSING_FIELD_NUMBER: _ClassVar[int]
    SOURCE_IDS_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_IDS_FIELD_NUMBER: _ClassVar[int]
    NUMBERING_FIELD_NUMBER: _ClassVar[int]
    WITH_PATHS_FIELD_NUMBER: _ClassVar[int]
    name: str
    sources: _containers.RepeatedScalarFieldContainer[str]
    destinations: _containers.RepeatedScalarFieldContainer[str]
    id: int
    allow_missing: bool
    source_ids: _containers.RepeatedScalarFieldContainer[int]
    destination_ids: _containers.RepeatedScalarFieldContainer[int]
    numbering: int
    with_paths: bool
    def __init__(self, name: _Optional[str] = ..., sources: _Optional[_Iterable[str]] = ..., destinations: _Optional[_Iterable[str]] = ..., id: _Optional[int] = ..., allow_missing: bool = ..., source_ids: _Optional[_Iterable[int]] = ..., destination_ids: _Optional[_Iterable[int]] = ..., numbering: _Optional[int] = ..., with_paths: bool = ...) -> None: ...

class QueryResponse(_message.Message):
    __slots__ = ("costs", "version", "id", "error", "tube_counts", "lengths")
    COSTS_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    TUBE_COUNTS_FIELD_NUMBER: _ClassVar[int]
    LENGTHS_FIELD_NUMBER: _ClassVar[int]
    costs: _containers.RepeatedScalarFieldContainer[int]
    version: int
    id: int
    error: QueryError
    tube_counts: _containers.RepeatedScalarFieldContainer[int]
    lengths: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, costs: _Optional[_Iterable[int]] = ..., version: _Optional[int] = ..., id: _Optional[int] = ..., error: _Optional[_Union[QueryError, _Mapping]] = ..., tube_counts: _Optional[_Iterable[int]] = ..., lengths: _Optional[_Iterable[int]] = ...) -> None: ...

class QueryError(_message.Message):
    __slots__ = ("code", "message", "field", "position", "reason")
    CODE_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    FIELD_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    code: int
    message: str
    field: str
    position: int
    reason: str
    def __init__(self, code: _Optional[int] = ..., message: _Optional[str] = ..., field: _Optional[str] = ..., position: _Optional[int] = ..., reason: _Optional[str] = ...) -> None: ...

class UploadNetworkRequest(_message.Message):
    __slots__ = ("name", "station_count", "stations", "tubes", "expected_version")
    NAME_FIELD_NUMBER: _ClassVar[int]
    STATION_COUNT_FIELD_NUMBER: _ClassVar[int]
    STATIONS_FIELD_NUMBER: _ClassVar[int]
    TUBES_FIELD_NUMBER: _ClassVar[int]
    EXPECTED_VERSION_FIELD_NUMBER: _ClassVar[int]
    name: str
    station_count: int
    stations: _containers.RepeatedCompositeFieldContainer[Station]
    tubes: _containers.RepeatedCompositeFieldContainer[Tube]
    expected_version: int
    def __init__(self, name: _Optional[str] = ..., station_count: _Optional[int] = ..., stations: _Optional[_Iterable[_Union[Station, _Mapping]]] = ..., tubes: _Optional[_Iterable[_Union[Tube, _Mapping]]] = ..., expected_version: _Optional[int] = ...) -> None: ...

class UploadNetworkResponse(_message.Message):
    __slots__ = ("info",)
    INFO_FIELD_NUMBER: _ClassVar[int]
    info: NetworkInfo
    def __init__(self, info: _Optional[_Union[NetworkInfo, _Mapping]] = ...) -> None: ...

class QueryBatchRequest(_message.Message):
    __slots__ = ("name", "sources", "destinations", "allow_missing", "with_paths")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    DESTINATIONS_FIELD_NUMBER: _ClassVar[int]
    ALLOW_MISSING_FIELD_NUMBER: _ClassVar[int]
    WITH_PATHS_FIELD_NUMBER: _ClassVar[int]
    name: str
    sources: _containers.RepeatedScalarFieldContainer[str]
    destinations: _containers.RepeatedScalarFieldContainer[str]
    allow_missing: bool
    with_paths: bool
    def __init__(self, name: _Optional[str] = ..., sources: _Optional[_Iterable[str]] = ..., destinations: _Optional[_Iterable[str]] = ..., allow_missing: bool = ..., with_paths: bool = ...) -> None: ...

class QueryBatchResponse(_message.Message):
    __slots__ = ("costs", "version", "tube_counts", "lengths")
    COSTS_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    TUBE_COUNTS_FIELD_NUMBER: _ClassVar[int]
    LENGTHS_FIELD_NUMBER: _ClassVar[int]
    costs: _containers.RepeatedScalarFieldContainer[int]
    version: int
    tube_counts: _containers.RepeatedScalarFieldContainer[int]
    lengths: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, costs: _Optional[_Iterable[int]] = ..., version: _Optional[int] = ..., tube_counts: _Optional[_Iterable[int]] = ..., lengths: _Optional[_Iterable[int]] = ...) -> None: ...

class RouteRequest(_message.Message):
    __slots__ = ("name", "source", "destination", "with_via")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    WITH_VIA_FIELD_NUMBER: _ClassVar[int]
    name: str
    source: str
    destination: str
    with_via: bool
    def __init__(self, name: _Optional[str] = ..., source: _Optional[str] = ..., destination: _Optional[str] = ..., with_via: bool = ...) -> None: ...

class RouteResponse(_message.Message):
    __slots__ = ("total_cost", "version", "shots", "more_via")
    TOTAL_COST_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    SHOTS_FIELD_NUMBER: _ClassVar[int]
    MORE_VIA_FIELD_NUMBER: _ClassVar[int]
    total_cost: int
    version: int
    shots: _containers.RepeatedCompositeFieldContainer[Shot]
    more_via: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, total_cost: _Optional[int] = ..., version: _Optional[int] = ..., shots: _Optional[_Iterable[_Union[Shot, _Mapping]]] = ..., more_via: _Optional[_Iterable[str]] = ...) -> None: ...

class Shot(_message.Message):
    __slots__ = ("source", "destination", "power", "tubes", "cost", "via")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    POWER_FIELD_NUMBER: _ClassVar[int]
    TUBES_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    VIA_FIELD_NUMBER: _ClassVar[int]
    source: str
    destination: str
    power: Power
    tubes: int
    cost: int
    via: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, source: _Optional[str] = ..., destination: _Optional[str] = ..., power: _Optional[_Union[Power, str]] = ..., tubes: _Optional[int] = ..., cost: _Optional[int] = ..., via: _Optional[_Iterable[str]] = ...) -> None: ...

class MatrixRequest(_message.Message):
    __slots__ = ("name", "sources", "destinations", "allow_missing")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    DESTINATIONS_FIELD_NUMBER: _ClassVar[int]
    ALLOW_MISSING_FIELD_NUMBER: _ClassVar[int]
    name: str
    sources: _containers.RepeatedScalarFieldContainer[str]
    destinations: _containers.RepeatedScalarFieldContainer[str]
    allow_missing: bool
    def __init__(self, name: _Optional[str] = ..., sources: _Optional[_Iterable[str]] = ..., destinations: _Optional[_Iterable[str]] = ..., allow_missing: bool = ...) -> None: ...

class MatrixResponse(_message.Message):
    __slots__ = ("first_row", "costs", "version")
    FIRST_ROW_FIELD_NUMBER: _ClassVar[int]
    COSTS_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    first_row: int
    costs: _containers.RepeatedScalarFieldContainer[int]
    version: int
    def __init__(self, first_row: _Optional[int] = ..., costs: _Optional[_Iterable[int]] = ..., version: _Optional[int] = ...) -> None: ...

class NearestRequest(_message.Message):
    __slots__ = ("name", "sources", "destinations", "count", "max_cost", "exclude_self", "inbound")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    DESTINATIONS_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    MAX_COST_FIELD_NUMBER: _ClassVar[int]
    EXCLUDE_SELF_FIELD_NUMBER: _ClassVar[int]
    INBOUND_FIELD_NUMBER: _ClassVar[int]
    name: str
    sources: _containers.RepeatedScalarFieldContainer[str]
    destinations: _containers.RepeatedScalarFieldContainer[str]
    count: int
    max_cost: int
    exclude_self: bool
    inbound: bool
    def __init__(self, name: _Optional[str] = ..., sources: _Optional[_Iterable[str]] = ..., destinations: _Optional[_Iterable[str]] = ..., count: _Optional[int] = ..., max_cost: _Optional[int] = ..., exclude_self: bool = ..., inbound: bool = ...) -> None: ...

class NearestResponse(_message.Message):
    __slots__ = ("version", "matches", "inbound")
    VERSION_FIELD_NUMBER: _ClassVar[int]
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    INBOUND_FIELD_NUMBER: _ClassVar[int]
    version: int
    matches: _containers.RepeatedCompositeFieldContainer[Match]
    inbound: bool
    def __init__(self, version: _Optional[int] = ..., matches: _Optional[_Iterable[_Union[Match, _Mapping]]] = ..., inbound: bool = ...) -> None: ...

class Match(_message.Message):
    __slots__ = ("source", "destination", "cost", "source_index")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    SOURCE_INDEX_FIELD_NUMBER: _ClassVar[int]
    source: str
    destination: str
    cost: int
    source_index: int
    def __init__(self, source: _Optional[str] = ..., destination: _Optional[str] = ..., cost: _Optional[int] = ..., source_index: _Optional[int] = ...) -> None: ...

class UpdateCostsRequest(_message.Message):
    __slots__ = ("name", "expected_version", "high_power_step_cost", "stations", "allow_missing", "strict")
    NAME_FIELD_NUMBER: _ClassVar[int]
    EXPECTED_VERSION_FIELD_NUMBER: _ClassVar[int]
    HIGH_POWER_STEP_COST_FIELD_NUMBER: _ClassVar[int]
    STATIONS_FIELD_NUMBER: _ClassVar[int]
    ALLOW_MISSING_FIELD_NUMBER: _ClassVar[int]
    STRICT_FIELD_NUMBER: _ClassVar[int]
    name: str
    expected_version: int
    high_power_step_cost: int
    stations: _containers.RepeatedCompositeFieldContainer[Station]
    allow_missing: bool
    strict: bool
    def __init__(self, name: _Optional[str] = ..., expected_version: _Optional[int] = ..., high_power_step_cost: _Optional[int] = ..., stations: _Optional[_Iterable[_Union[Station, _Mapping]]] = ..., allow_missing: bool = ..., strict: bool = ...) -> None: ...

class UpdateCostsResponse(_message.Message):
    __slots__ = ("info", "skipped_count", "notices")
    INFO_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_COUNT_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    info: NetworkInfo
    skipped_count: int
    notices: _containers.RepeatedCompositeFieldContainer[Notice]
    def __init__(self, info: _Optional[_Union[NetworkInfo, _Mapping]] = ..., skipped_count: _Optional[int] = ..., notices: _Optional[_Iterable[_Union[Notice, _Mapping]]] = ...) -> None: ...

class Notice(_message.Message):
    __slots__ = ("reason", "message", "row_count", "field", "position")
    REASON_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    ROW_COUNT_FIELD_NUMBER: _ClassVar[int]
    FIELD_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    reason: str
    message: str
    row_count: int
    field: str
    position: int
    def __init__(self, reason: _Optional[str] = ..., message: _Optional[str] = ..., row_count: _Optional[int] = ..., field: _Optional[str] = ..., position: _Optional[int] = ...) -> None: ...

class DownloadNetworkRequest(_message.Message):
    __slots__ = ("name", "with_directions")
    NAME_FIELD_NUMBER: _ClassVar[int]
    WITH_DIRECTIONS_FIELD_NUMBER: _ClassVar[int]
    name: str
    with_directions: bool
    def __init__(self, name: _Optional[str] = ..., with_directions: bool = ...) -> None: ...

class DownloadNetworkResponse(_message.Message):
    __slots__ = ("version", "station_count", "stations")
    VERSION_FIELD_NUMBER: _ClassVar[int]
    STATION_COUNT_FIELD_NUMBER: _ClassVar[int]
    STATIONS_FIELD_NUMBER: _ClassVar[int]
    version: int
    station_count: int
    stations: _containers.RepeatedCompositeFieldContainer[Station]
    def __init__(self, version: _Optional[int] = ..., station_count: _Optional[int] = ..., stations: _Optional[_Iterable[_Union[Station, _Mapping]]] = ...) -> None: ...

class EditNetworkRequest(_message.Message):
    __slots__ = ("name", "expected_version", "remove_tubes", "remove_stations", "add_stations", "add_tubes", "rename_stations", "strict")
    NAME_FIELD_NUMBER: _ClassVar[int]
    EXPECTED_VERSION_FIELD_NUMBER: _ClassVar[int]
    REMOVE_TUBES_FIELD_NUMBER: _ClassVar[int]
    REMOVE_STATIONS_FIELD_NUMBER: _ClassVar[int]
    ADD_STATIONS_FIELD_NUMBER: _ClassVar[int]
    ADD_TUBES_FIELD_NUMBER: _ClassVar[int]
    RENAME_STATIONS_FIELD_NUMBER: _ClassVar[int]
    STRICT_FIELD_NUMBER: _ClassVar[int]
    name: str
    expected_version: int
    remove_tubes: _containers.RepeatedCompositeFieldContainer[Tube]
    remove_stations: _containers.RepeatedScalarFieldContainer[str]
    add_stations: _containers.RepeatedCompositeFieldContainer[Station]
    add_tubes: _containers.RepeatedCompositeFieldContainer[Tube]
    rename_stations: _containers.RepeatedCompositeFieldContainer[Rename]
    strict: bool
    def __init__(self, name: _Optional[str] = ..., expected_version: _Optional[int] = ..., remove_tubes: _Optional[_Iterable[_Union[Tube, _Mapping]]] = ..., remove_stations: _Optional[_Iterable[str]] = ..., add_stations: _Optional[_Iterable[_Union[Station, _Mapping]]] = ..., add_tubes: _Optional[_Iterable[_Union[Tube, _Mapping]]] = ..., rename_stations: _Optional[_Iterable[_Union[Rename, _Mapping]]] = ..., strict: bool = ...) -> None: ...

class Rename(_message.Message):
    __slots__ = ("old_name", "new_name")
    OLD_NAME_FIELD_NUMBER: _ClassVar[int]
    NEW_NAME_FIELD_NUMBER: _ClassVar[int]
    old_name: str
    new_name: str
    def __init__(self, old_name: _Optional[str] = ..., new_name: _Optional[str] = ...) -> None: ...

class EditNetworkResponse(_message.Message):
    __slots__ = ("info", "previous_tree_count", "notices")
    INFO_FIELD_NUMBER: _ClassVar[int]
    PREVIOUS_TREE_COUNT_FIELD_NUMBER: _ClassVar[int]
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    info: NetworkInfo
    previous_tree_count: int
    notices: _containers.RepeatedCompositeFieldContainer[Notice]
    def __init__(self, info: _Optional[_Union[NetworkInfo, _Mapping]] = ..., previous_tree_count: _Optional[int] = ..., notices: _Optional[_Iterable[_Union[Notice, _Mapping]]] = ...) -> None: ...

class PinNetworkRequest(_message.Message):
    __slots__ = ("name",)
    NAME_FIELD_NUMBER: _ClassVar[int]
    name: str
    def __init__(self, name: _Optional[str] = ...) -> None: ...

class PinNetworkResponse(_message.Message):
    __slots__ = ("info",)
    INFO_FIELD_NUMBER: _ClassVar[int]
    info: NetworkInfo
    def __init__(self, info: _Optional[_Union[NetworkInfo, _Mapping]] = ...) -> None: ...

class HoldNetworkRequest(_message.Message):
    __slots__ = ("name",)
    NAME_FIELD_NUMBER: _ClassVar[int]
    name: str
    def __init__(self, name: _Optional[str] = ...) -> None: ...

class HoldNetworkResponse(_message.Message):
    __slots__ = ("info",)
    INFO_FIELD_NUMBER: _ClassVar[int]
    info: NetworkInfo
    def __init__(self, info: _Optional[_Union[NetworkInfo, _Mapping]] = ...) -> None: ...

class FindStationsRequest(_message.Message):
    __slots__ = ("name", "stations", "allow_missing")
    NAME_FIELD_NUMBER: _ClassVar[int]
    STATIONS_FIELD_NUMBER: _ClassVar[int]
    ALLOW_MISSING_FIELD_NUMBER: _ClassVar[int]
    name: str
    stations: _containers.RepeatedScalarFieldContainer[str]
    allow_missing: bool
    def __init__(self, name: _Optional[str] = ..., stations: _Optional[_Iterable[str]] = ..., allow_missing: bool = ...) -> None: ...

class FindStationsResponse(_message.Message):
    __slots__ = ("ids", "trees", "numbering", "version", "numbered")
    IDS_FIELD_NUMBER: _ClassVar[int]
    TREES_FIELD_NUMBER: _ClassVar[int]
    NUMBERING_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    NUMBERED_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[int]
    trees: _containers.RepeatedScalarFieldContainer[int]
    numbering: int
    version: int
    numbered: bool
    def __init__(self, ids: _Optional[_Iterable[int]] = ..., trees: _Optional[_Iterable[int]] = ..., numbering: _Optional[int] = ..., version: _Optional[int] = ..., numbered: bool = ...) -> None: ...

class RoutesRequest(_message.Message):
    __slots__ = ("name", "sources", "destinations", "with_via", "allow_missing")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    DESTINATIONS_FIELD_NUMBER: _ClassVar[int]
    WITH_VIA_FIELD_NUMBER: _ClassVar[int]
    ALLOW_MISSING_FIELD_NUMBER: _ClassVar[int]
    name: str
    sources: _containers.RepeatedScalarFieldContainer[str]
    destinations: _containers.RepeatedScalarFieldContainer[str]
    with_via: bool
    allow_missing: bool
    def __init__(self, name: _Optional[str] = ..., sources: _Optional[_Iterable[str]] = ..., destinations: _Optional[_Iterable[str]] = ..., with_via: bool = ..., allow_missing: bool = ...) -> None: ...

class RoutesResponse(_message.Message):
    __slots__ = ("version", "pairs", "sources", "destinations", "powers", "tubes", "costs", "via", "no_route_pairs", "unknown_station_pairs")
    VERSION_FIELD_NUMBER: _ClassVar[int]
    PAIRS_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    DESTINATIONS_FIELD_NUMBER: _ClassVar[int]
    POWERS_FIELD_NUMBER: _ClassVar[int]
    TUBES_FIELD_NUMBER: _ClassVar[int]
    COSTS_FIELD_NUMBER: _ClassVar[int]
    VIA_FIELD_NUMBER: _ClassVar[int]
    NO_ROUTE_PAIRS_FIELD_NUMBER: _ClassVar[int]
    UNKNOWN_STATION_PAIRS_FIELD_NUMBER: _ClassVar[int]
    version: int
    pairs: _containers.RepeatedScalarFieldContainer[int]
    sources: _containers.RepeatedScalarFieldContainer[str]
    destinations: _containers.RepeatedScalarFieldContainer[str]
    powers: _containers.RepeatedScalarFieldContainer[Power]
    tubes: _containers.RepeatedScalarFieldContainer[int]
    costs: _containers.RepeatedScalarFieldContainer[int]
    via: _containers.RepeatedScalarFieldContainer[str]
    no_route_pairs: _containers.RepeatedScalarFieldContainer[int]
    unknown_station_pairs: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, version: _Optional[int] = ..., pairs: _Optional[_Iterable[int]] = ..., sources: _Optional[_Iterable[str]] = ..., destinations: _Optional[_Iterable[str]] = ..., powers: _Optional[_Iterable[_Union[Power, str]]] = ..., tubes: _Optional[_Iterable[int]] = ..., costs: _Optional[_Iterable[int]] = ..., via: _Optional[_Iterable[str]] = ..., no_route_pairs: _Optional[_Iterable[int]] = ..., unknown_station_pairs: _Optional[_Iterable[int]] = ...) -> None: ...

class TrafficRequest(_message.Message):
    __slots__ = ("name", "sources", "destinations", "counts", "allow_missing", "source_ids", "destination_ids", "numbering")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    DESTINATIONS_FIELD_NUMBER: _ClassVar[int]
    COUNTS_FIELD_NUMBER: _ClassVar[int]
    ALLOW_MISSING_FIELD_NUMBER: _ClassVar[int]
    SOURCE_IDS_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_IDS_FIELD_NUMBER: _ClassVar[int]
    NUMBERING_FIELD_NUMBER: _ClassVar[int]
    name: str
    sources: _containers.RepeatedScalarFieldContainer[str]
    destinations: _containers.RepeatedScalarFieldContainer[str]
    counts: _containers.RepeatedScalarFieldContainer[int]
    allow_missing: bool
    source_ids: _containers.RepeatedScalarFieldContainer[int]
    destination_ids: _containers.RepeatedScalarFieldContainer[int]
    numbering: int
    def __init__(self, name: _Optional[str] = ..., sources: _Optional[_Iterable[str]] = ..., destinations: _Optional[_Iterable[str]] = ..., counts: _Optional[_Iterable[int]] = ..., allow_missing: bool = ..., source_ids: _Optional[_Iterable[int]] = ..., destination_ids: _Optional[_Iterable[int]] = ..., numbering: _Optional[int] = ...) -> None: ...

class TrafficResponse(_message.Message):
    __slots__ = ("version", "stations", "parcel_count", "no_route_count", "unknown_station_count")
    VERSION_FIELD_NUMBER: _ClassVar[int]
    STATIONS_FIELD_NUMBER: _ClassVar[int]
    PARCEL_COUNT_FIELD_NUMBER: _ClassVar[int]
    NO_ROUTE_COUNT_FIELD_NUMBER: _ClassVar[int]
    UNKNOWN_STATION_COUNT_FIELD_NUMBER: _ClassVar[int]
    version: int
    stations: _containers.RepeatedCompositeFieldContainer[StationTraffic]
    parcel_count: int
    no_route_count: int
    unknown_station_count: int
    def __init__(self, version: _Optional[int] = ..., stations: _Optional[_Iterable[_Union[StationTraffic, _Mapping]]] = ..., parcel_count: _Optional[int] = ..., no_route_count: _Optional[int] = ..., unknown_station_count: _Optional[int] = ...) -> None: ...

class StationTraffic(_message.Message):
    __slots__ = ("station", "parent", "low_power_shots", "high_power_shots", "station_revenue", "to_parent", "from_parent", "tube_revenue")
    STATION_FIELD_NUMBER: _ClassVar[int]
    PARENT_FIELD_NUMBER: _ClassVar[int]
    LOW_POWER_SHOTS_FIELD_NUMBER: _ClassVar[int]
    HIGH_POWER_SHOTS_FIELD_NUMBER: _ClassVar[int]
    STATION_REVENUE_FIELD_NUMBER: _ClassVar[int]
    TO_PARENT_FIELD_NUMBER: _ClassVar[int]
    FROM_PARENT_FIELD_NUMBER: _ClassVar[int]
    TUBE_REVENUE_FIELD_NUMBER: _ClassVar[int]
    station: str
    parent: str
    low_power_shots: int
    high_power_shots: int
    station_revenue: int
    to_parent: int
    from_parent: int
    tube_revenue: int
    def __init__(self, station: _Optional[str] = ..., parent: _Optional[str] = ..., low_power_shots: _Optional[int] = ..., high_power_shots: _Optional[int] = ..., station_revenue: _Optional[int] = ..., to_parent: _Optional[int] = ..., from_parent: _Optional[int] = ..., tube_revenue: _Optional[int] = ...) -> None: ...

class CopyNetworkRequest(_message.Message):
    __slots__ = ("source", "name", "expected_version")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    EXPECTED_VERSION_FIELD_NUMBER: _ClassVar[int]
    source: str
    name: str
    expected_version: int
    def __init__(self, source: _Optional[str] = ..., name: _Optional[str] = ..., expected_version: _Optional[int] = ...) -> None: ...

class CopyNetworkResponse(_message.Message):
    __slots__ = ("info",)
    INFO_FIELD_NUMBER: _ClassVar[int]
    info: NetworkInfo
    def __init__(self, info: _Optional[_Union[NetworkInfo, _Mapping]] = ...) -> None: ...

class GetNetworkRequest(_message.Message):
    __slots__ = ("name",)
    NAME_FIELD_NUMBER: _ClassVar[int]
    name: str
    def __init__(self, name: _Optional[str] = ...) -> None: ...

class GetNetworkResponse(_message.Message):
    __slots__ = ("info",)
    INFO_FIELD_NUMBER: _ClassVar[int]
    info: NetworkInfo
    def __init__(self, info: _Optional[_Union[NetworkInfo, _Mapping]] = ...) -> None: ...

class ListNetworksRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ListNetworksResponse(_message.Message):
    __slots__ = ("networks",)
    NETWORKS_FIELD_NUMBER: _ClassVar[int]
    networks: _containers.RepeatedCompositeFieldContainer[NetworkInfo]
    def __init__(self, networks: _Optional[_Iterable[_Union[NetworkInfo, _Mapping]]] = ...) -> None: ...

class DeleteNetworkRequest(_message.Message):
    __slots__ = ("name",)
    NAME_FIELD_NUMBER: _ClassVar[int]
    name: str
    def __init__(self, name: _Optional[str] = ...) -> None: ...

class DeleteNetworkResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ListFeaturesRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ListFeaturesResponse(_message.Message):
    __slots__ = ("features",)
    FEATURES_FIELD_NUMBER: _ClassVar[int]
    features: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, features: _Optional[_Iterable[str]] = ...) -> None: ...
