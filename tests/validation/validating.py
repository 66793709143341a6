from graphprogram.core.settings import GraphSettings, Limits
from graphprogram.endpoints.catalogue import ENDPOINTS
from graphprogram.language.forms import read_program
from graphprogram.validation.subject import Target, Use
from graphprogram.validation.validator import validate


def validated(given, *, params=None, runs=False, settings=None, **limits):
    """By the rules that hold on every graph."""
    target = Target(Limits(**limits), ENDPOINTS, settings or GraphSettings())
    return validate(read_program(given, target.limits), target, Use(params or {}, runs))


def errors(given, **options):
    return [found.rule_id for found in validated(given, **options).errors]


def warnings(given, **options):
    return [found.rule_id for found in validated(given, **options).warnings]
