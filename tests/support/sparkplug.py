"""Sparkplug payloads for the tests that need no real node."""

from basepoint.service.inputs.sparkplug.codec import new_payload
from basepoint.service.inputs.sparkplug.values import datatype_named

FIELDS = {"Float": "float", "Double": "double", "Boolean": "boolean", "String": "string"}


def metric(name, kind, value, alias=None, **more):
    field = FIELDS.get(kind, "long" if kind.endswith("64") else "int") + "_value"
    given = {"name": name and name.encode(), "alias": alias, "datatype": datatype_named(kind)}
    given[field] = value.encode() if isinstance(value, str) else value
    return {key: each for key, each in given.items() if each is not None} | more


def payload(*metrics, **keys):
    return new_payload(metrics=metrics, **keys).SerializeToString()
