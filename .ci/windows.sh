#!/bin/bash
# Drives the viewer and the egui example on the current X display, and keeps their screenshots.
#     windows.sh FOLDER_OF_THE_PROGRAMS FOLDER_FOR_SCREENSHOTS
set -euo pipefail
programs=$1 shots=$2
trap 'kill $(jobs -p) 2>/dev/null || true' EXIT

# Waits until the window has this size and shows a picture that the last screenshot did not.
shoot() {
    local file=$shots/$1.png size=$2 found
    for _ in $(seq 120); do
        sleep 0.5
        import -window "$window" "$file" 2>/dev/null || continue
        found=$(convert "$file" -gravity center -crop 60%x60%+0+0 -format '%[fx:standard_deviation > 0.03] %#' info:)
        if [[ $(identify -format %wx%h "$file") == "$size" && $found == 1* && $found != "$last" ]]; then
            last=$found
            return
        fi
    done
    echo "$1: the window shows no new picture at $size" >&2
    return 1
}

await_title() {
    for _ in $(seq 240); do
        [[ $(xdotool getwindowname "$window") =~ $1 ]] && return
        sleep 0.5
    done
    echo "the title lacks '$1': $(xdotool getwindowname "$window")" >&2
    return 1
}

drop() {
    timeout 60 /usr/bin/python3 -B "$(dirname "$0")/../tests/x11_drop.py" "$window" "$1"
}

start() {
    "$programs/$1" "${@:2}" &
    window=$(timeout 60 xdotool search --sync --onlyvisible --name evalmesh) last=
    xdotool windowsize "$window" 800 600 windowfocus "$window" mousemove --window "$window" 400 300
}

stop() {
    kill -0 $! && kill $! && { wait $! || true; }
}

start viewer "$(dirname "$0")/../examples/models/vase.bpt"
shoot viewer 800x600
xdotool key w key n
shoot viewer-wire-and-net 800x600
xdotool key v key minus mousedown 1 mousemove_relative 40 60 mouseup 1 click 4
shoot viewer-fixed-and-turned 800x600
xdotool windowsize "$window" 500 700
shoot viewer-resized 500x700

dropped=$(mktemp -d)
cp "$(dirname "$0")/../examples/models/bearing.step" "$dropped"
head -c 9000 "$dropped/bearing.step" >"$dropped/cut.step"
xdotool key w key n windowsize "$window" 800 600 sleep 2
shoot viewer-plain 800x600
drop "$dropped/bearing.step"
await_title 'bearing.step: [0-9]+ parts, closed'
shoot viewer-dropped 800x600
xdotool mousemove --window "$window" 200 350
await_title '\[outer ring\]'
drop "$dropped/cut.step"
await_title 'error: .*cut.step:[0-9]+: '
xdotool key g
await_title 'saved .*bearing.glb'
xdotool key s
await_title 'saved .*bearing.stl'
xdotool key g
await_title 'saved .*bearing.2.glb'
[[ $(head -c4 "$dropped/bearing.glb") == glTF ]]
rm -r "$dropped"
stop

start egui
shoot egui 800x600
xdotool mousemove --window "$window" 90 12 sleep 0.5 mousedown 1 sleep 0.5 mouseup 1
shoot egui-coarse 800x600
xdotool windowsize "$window" 500 700
shoot egui-resized 500x700
stop
echo "windows: 11 passed, 0 failed"
