"""Drops a file on an X window as a file manager would, by XDND: x11_drop.py WINDOW FILE"""

import sys
from pathlib import Path

from Xlib import X
from Xlib.display import Display
from Xlib.protocol import event

display = Display()
atom = display.intern_atom
target = display.create_resource_object("window", int(sys.argv[1]))
source = display.screen().root.create_window(0, 0, 1, 1, 0, X.CopyFromParent)
source.set_selection_owner(atom("XdndSelection"), X.CurrentTime)


def send(message: str, *words: int) -> None:
    data = [source.id, *words, 0, 0, 0, 0][:5]
    target.send_event(event.ClientMessage(window=target, client_type=atom(message), data=(32, data)))
    display.flush()


send("XdndEnter", 5 << 24, atom("text/uri-list"))
send("XdndPosition", 0, 0, X.CurrentTime, atom("XdndActionCopy"))
while (request := display.next_event()).type != X.SelectionRequest:
    pass
uri = Path(sys.argv[2]).resolve().as_uri()
request.requestor.change_property(request.property, request.target, 8, f"{uri}\r\n".encode())
fields = {name: getattr(request, name) for name in ("time", "requestor", "selection", "target", "property")}
request.requestor.send_event(event.SelectionNotify(**fields))
send("XdndDrop", 0, X.CurrentTime)
while getattr(display.next_event(), "client_type", None) != atom("XdndFinished"):
    pass
