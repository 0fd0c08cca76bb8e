from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Power(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    POWER_UNSPECIFIED: _ClassVar[Power]
    POWER_LOW: _ClassVar[Power]
    POWER_HIGH: _ClassVar[Power]
POWER_UNSPECIFIED: Power
POWER_LOW: Power
POWER_HIGH: Power

class Network(_message.Message):
    __slots__ = ("high_power_step_cost", "low_power_costs", "high_power_base_costs", "tube_u", "tube_v")
    HIGH_POWER_STEP_COST_FIELD_NUMBER: _ClassVar[int]
    LOW_POWER_COSTS_FIELD_NUMBER: _ClassVar[int]
    HIGH_POWER_BASE_COSTS_FIELD_NUMBER: _ClassVar[int]
    TUBE_U_FIELD_NUMBER: _ClassVar[int]
    TUBE_V_FIELD_NUMBER: _ClassVar[int]
    high_power_step_cost: int
    low_power_costs: _containers.RepeatedScalarFieldContainer[int]
    high_power_base_costs: _containers.RepeatedScalarFieldContainer[int]
    tube_u: _containers.RepeatedScalarFieldContainer[int]
    tube_v: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, high_power_step_cost: _Optional[int] = ..., low_power_costs: _Optional[_Iterable[int]] = ..., high_power_base_costs: _Optional[_Iterable[int]] = ..., tube_u: _Optional[_Iterable[int]] = ..., tube_v: _Optional[_Iterable[int]] = ...) -> None: ...

class NetworkInfo(_message.Message):
    __slots__ = ("name", "version", "station_count", "table_bytes")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    STATION_COUNT_FIELD_NUMBER: _ClassVar[int]
    TABLE_BYTES_FIELD_NUMBER: _ClassVar[int]
    name: str
    version: int
    station_count: int
    table_bytes: int
    def __init__(self, name: _Optional[str] = ..., version: _Optional[int] = ..., station_count: _Optional[int] = ..., table_bytes: _Optional[int] = ...) -> None: ...

class LoadNetworkRequest(_message.Message):
    __slots__ = ("name", "network")
    NAME_FIELD_NUMBER: _ClassVar[int]
    NETWORK_FIELD_NUMBER: _ClassVar[int]
    name: str
    network: Network
    def __init__(self, name: _Optional[str] = ..., network: _Optional[_Union[Network, _Mapping]] = ...) -> None: ...

class LoadNetworkResponse(_message.Message):
    __slots__ = ("info",)
    INFO_FIELD_NUMBER: _ClassVar[int]
    info: NetworkInfo
    def __init__(self, info: _Optional[_Union[NetworkInfo, _Mapping]] = ...) -> None: ...

class QueryRequest(_message.Message):
    __slots__ = ("name", "sources", "destinations", "id")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    DESTINATIONS_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    name: str
    sources: _containers.RepeatedScalarFieldContainer[int]
    destinations: _containers.RepeatedScalarFieldContainer[int]
    id: int
    def __init__(self, name: _Optional[str] = ..., sources: _Optional[_Iterable[int]] = ..., destinations: _Optional[_Iterable[int]] = ..., id: _Optional[int] = ...) -> None: ...

class QueryResponse(_message.Message):
    __slots__ = ("costs", "version", "id", "error")
    COSTS_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    costs: _containers.RepeatedScalarFieldContainer[int]
    version: int
    id: int
    error: QueryError
    def __init__(self, costs: _Optional[_Iterable[int]] = ..., version: _Optional[int] = ..., id: _Optional[int] = ..., error: _Optional[_Union[QueryError, _Mapping]] = ...) -> None: ...

class QueryError(_message.Message):
    __slots__ = ("code", "message")
    CODE_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    code: int
    message: str
    def __init__(self, code: _Optional[int] = ..., message: _Optional[str] = ...) -> None: ...

class UploadNetworkRequest(_message.Message):
    __slots__ = ("name", "station_count", "network")
    NAME_FIELD_NUMBER: _ClassVar[int]
    STATION_COUNT_FIELD_NUMBER: _ClassVar[int]
    NETWORK_FIELD_NUMBER: _ClassVar[int]
    name: str
    station_count: int
    network: Network
    def __init__(self, name: _Optional[str] = ..., station_count: _Optional[int] = ..., network: _Optional[_Union[Network, _Mapping]] = ...) -> None: ...

class UploadNetworkResponse(_message.Message):
    __slots__ = ("info",)
    INFO_FIELD_NUMBER: _ClassVar[int]
    info: NetworkInfo
    def __init__(self, info: _Optional[_Union[NetworkInfo, _Mapping]] = ...) -> None: ...

class QueryBatchRequest(_message.Message):
    __slots__ = ("name", "sources", "destinations")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    DESTINATIONS_FIELD_NUMBER: _ClassVar[int]
    name: str
    sources: _containers.RepeatedScalarFieldContainer[int]
    destinations: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, name: _Optional[str] = ..., sources: _Optional[_Iterable[int]] = ..., destinations: _Optional[_Iterable[int]] = ...) -> None: ...

class QueryBatchResponse(_message.Message):
    __slots__ = ("costs", "version")
    COSTS_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    costs: _containers.RepeatedScalarFieldContainer[int]
    version: int
    def __init__(self, costs: _Optional[_Iterable[int]] = ..., version: _Optional[int] = ...) -> None: ...

class RouteRequest(_message.Message):
    __slots__ = ("name", "source", "destination")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    name: str
    source: int
    destination: int
    def __init__(self, name: _Optional[str] = ..., source: _Optional[int] = ..., destination: _Optional[int] = ...) -> None: ...

class RouteResponse(_message.Message):
    __slots__ = ("total_cost", "version", "shots")
    TOTAL_COST_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    SHOTS_FIELD_NUMBER: _ClassVar[int]
    total_cost: int
    version: int
    shots: _containers.RepeatedCompositeFieldContainer[Shot]
    def __init__(self, total_cost: _Optional[int] = ..., version: _Optional[int] = ..., shots: _Optional[_Iterable[_Union[Shot, _Mapping]]] = ...) -> None: ...

class Shot(_message.Message):
    __slots__ = ("source", "destination", "power", "tubes", "cost")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    POWER_FIELD_NUMBER: _ClassVar[int]
    TUBES_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    source: int
    destination: int
    power: Power
    tubes: int
    cost: int
    def __init__(self, source: _Optional[int] = ..., destination: _Optional[int] = ..., power: _Optional[_Union[Power, str]] = ..., tubes: _Optional[int] = ..., cost: _Optional[int] = ...) -> None: ...

class MatrixRequest(_message.Message):
    __slots__ = ("name", "sources", "destinations")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    DESTINATIONS_FIELD_NUMBER: _ClassVar[int]
    name: str
    sources: _containers.RepeatedScalarFieldContainer[int]
    destinations: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, name: _Optional[str] = ..., sources: _Optional[_Iterable[int]] = ..., destinations: _Optional[_Iterable[int]] = ...) -> None: ...

class MatrixResponse(_message.Message):
    __slots__ = ("first_row", "costs", "version")
    FIRST_ROW_FIELD_NUMBER: _ClassVar[int]
    COSTS_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    first_row: int
    costs: _containers.RepeatedScalarFieldContainer[int]
    version: int
    def __init__(self, first_row: _Optional[int] = ..., costs: _Optional[_Iterable[int]] = ..., version: _Optional[int] = ...) -> None: ...

class UpdateCostsRequest(_message.Message):
    __slots__ = ("name", "expected_version", "high_power_step_cost", "stations")
    NAME_FIELD_NUMBER: _ClassVar[int]
    EXPECTED_VERSION_FIELD_NUMBER: _ClassVar[int]
    HIGH_POWER_STEP_COST_FIELD_NUMBER: _ClassVar[int]
    STATIONS_FIELD_NUMBER: _ClassVar[int]
    name: str
    expected_version: int
    high_power_step_cost: int
    stations: _containers.RepeatedCompositeFieldContainer[StationCosts]
    def __init__(self, name: _Optional[str] = ..., expected_version: _Optional[int] = ..., high_power_step_cost: _Optional[int] = ..., stations: _Optional[_Iterable[_Union[StationCosts, _Mapping]]] = ...) -> None: ...

class StationCosts(_message.Message):
    __slots__ = ("station", "low_power_cost", "high_power_base_cost")
    STATION_FIELD_NUMBER: _ClassVar[int]
    LOW_POWER_COST_FIELD_NUMBER: _ClassVar[int]
    HIGH_POWER_BASE_COST_FIELD_NUMBER: _ClassVar[int]
    station: int
    low_power_cost: int
    high_power_base_cost: int
    def __init__(self, station: _Optional[int] = ..., low_power_cost: _Optional[int] = ..., high_power_base_cost: _Optional[int] = ...) -> None: ...

class UpdateCostsResponse(_message.Message):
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
