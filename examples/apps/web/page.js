// Connects the page's controls to lib.rs. Text from files only ever becomes text nodes.
import init, { Page } from "./pkg/evalmesh_web.js";

const [model, mode, error, file, part, message, warnings, backend] =
  ["model", "mode", "error", "file", "part", "message", "warnings", "backend"].map((id) => document.getElementById(id));
const canvas = document.querySelector("canvas");
// What is dropped early must not replace the page.
ondragover = ondrop = (event) => event.preventDefault();

await init();
const page = new Page(canvas.width, canvas.height);
const hasGpu = Boolean(navigator.gpu) && await page.use_gpu(canvas).then(() => true, () => false);
backend.textContent = hasGpu ? "on WebGPU" : "on the CPU, since this browser gives no WebGPU";
document.querySelectorAll(".gpu").forEach((control) => (control.disabled = !hasGpu));
let name, isDrawPending;

function say(text, notes = []) {
  message.textContent = text;
  message.classList.toggle("failed", text.startsWith("error"));
  warnings.replaceChildren(...notes.map((note) => Object.assign(document.createElement("li"), { textContent: note })));
}

/** Says what is about to hold the page up, and then how it went. */
async function attempt(doing, work) {
  say(doing);
  await new Promise((painted) => setTimeout(painted, 30));
  try {
    await work();
  } catch (failure) {
    say(`error: ${failure.message}`);
  }
}

function draw() {
  if (isDrawPending) return;
  canvas.ariaBusy = isDrawPending = true;
  requestAnimationFrame(() => {
    canvas.ariaBusy = isDrawPending = false;
    try {
      const pixels = !hasGpu && page.draw_on_cpu(mode.value === "edges");
      if (pixels) canvas.getContext("2d").putImageData(new ImageData(new Uint8ClampedArray(pixels.buffer), canvas.width), 0, 0);
      if (page.draw(2 ** error.value, mode.value)) draw();
    } catch (failure) {
      say(`error: ${failure.message}`);
    }
  });
}

const open = (names, sources) => names.length && attempt(`reading ${names.join(", ")}`, async () => {
  const contents = await Promise.all(sources.map(async (source) => new Uint8Array(await (await source).arrayBuffer())));
  const [shown, summary, ...notes] = page.open(names, contents);
  name = shown;
  draw();
  say(`${name}: ${summary}`, notes);
});

const save = (extension) => attempt("saving", () => {
  const saved = page.save(extension);
  const link = document.createElement("a");
  link.download = `${name.replace(/\.[^.]*(\.gz)?$/i, "")}.${extension}`;
  link.href = URL.createObjectURL(new Blob([saved.contents]));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  say(`saved ${link.download}`, saved.warnings);
  saved.free();
});

const openFiles = ([...files]) => open(files.map((file) => file.name), files);
const openSample = () => open([model.value], [fetch(`../../models/${model.value}`)]);
addEventListener("drop", (event) => openFiles(event.dataTransfer.files));
file.onchange = () => openFiles(file.files);
model.onchange = openSample;
mode.oninput = error.oninput = draw;
document.querySelectorAll("button").forEach((button) => (button.onclick = () => save(button.value)));

canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
canvas.onpointerleave = () => (part.textContent = "");
canvas.onpointermove = ({ buttons, movementX, movementY, offsetX, offsetY }) => {
  if (buttons) {
    page.orbit(-0.4 * movementX, 0.4 * movementY, 1);
    draw();
  } else {
    part.textContent = page.part_at((2 * offsetX) / canvas.clientWidth - 1, 1 - (2 * offsetY) / canvas.clientHeight) ?? "";
  }
};
canvas.onwheel = (event) => {
  event.preventDefault();
  page.orbit(0, 0, 1.1 ** (-event.deltaY / 100));
  draw();
};
openSample();
