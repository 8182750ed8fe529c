"""Prints every public name of the Python modules, as the interpreter sees them."""

import inspect

import slotlink
from ptbfla_pkg import mp_async_ptbfla, ptbfla


def show(path, thing):
    if inspect.isroutine(thing):
        print(f"{path}{inspect.signature(thing)}")
    else:
        print(path)


def show_members(name, instance):
    inherited = dir(tuple) if isinstance(instance, tuple) else []
    for member in dir(instance):
        if not member.startswith("_") and member not in inherited:
            show(f"{name}.{member}", getattr(instance, member))


for module in [slotlink, ptbfla, mp_async_ptbfla]:
    for name in module.__all__:
        thing = getattr(module, name)
        # The standard library's signatures are not ours to pin.
        is_ours = getattr(thing, "__module__", "").startswith(("slotlink", "ptbfla_pkg"))
        show(f"{module.__name__}.{name}", thing if is_ours else None)

print(f"PtbFla{inspect.signature(ptbfla.PtbFla)}")
print(f"Node{inspect.signature(slotlink.Node)}")
print(f"Heard{slotlink.Heard._fields}")
show_members("PtbFla", ptbfla.PtbFla(1, 0))
node = slotlink.Node()
show_members("Node", node)
show_members("Slot", next(iter(node)))
