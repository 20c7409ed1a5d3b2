// Uses the built web example in headless Chromium, with WebGPU and without: node web_page.js FOLDER_FOR_SCREENSHOTS
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname } from "node:path";
import { gzipSync } from "node:zlib";
import validator from "gltf-validator";
import { chromium } from "playwright-core";
import { PNG } from "pngjs";
import { STLLoader } from "three/addons/loaders/STLLoader.js";

// By Open CASCADE.
const HOUSING_VOLUME = 121084.7;
// Parts of bearing.step.
const COLORS = {
  "outer ring": (red, green, blue) => blue > 2 * red && green > 1.4 * red,
  shield: (red, green) => red > 2.3 * green,
};

const example = (path) => readFile(new URL(`../../examples${path}`, import.meta.url));
const types = { ".html": "text/html", ".js": "text/javascript", ".wasm": "application/wasm" };
const server = createServer(async (request, response) => {
  const path = new URL(request.url, "http://127.0.0.1").pathname;
  const body = await example(path).catch(() => null);
  response.writeHead(body ? 200 : 404, { "content-type": types[extname(path)] ?? "text/plain" }).end(body);
});
await new Promise((ready) => server.listen(0, "127.0.0.1", ready));

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim(),
  args: [
    "--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader", "--use-angle=swiftshader",
    "--enable-features=Vulkan", "--use-vulkan=swiftshader", "--disable-quic",
  ],
});

async function visit(hasGpu) {
  const page = await browser.newPage({ viewport: { width: 1000, height: 820 } });
  page.setDefaultTimeout(180_000);
  const complaints = [];
  page.on("console", (message) => ["error", "warning"].includes(message.type()) && complaints.push(message.text()));
  page.on("pageerror", (error) => complaints.push(String(error)));
  if (!hasGpu) await page.addInitScript(() => delete Navigator.prototype.gpu);
  await page.goto(`http://127.0.0.1:${server.address().port}/apps/web/index.html`);

  async function said(start) {
    await page.locator("#message").filter({ hasText: new RegExp(`^(${start}|error)`) }).waitFor();
    await page.locator("canvas:not([aria-busy=true])").waitFor();
    assert.deepEqual(complaints, []);
    return page.textContent("#message");
  }

  /** The canvas's pixels that are not background, as offsets from its middle and colours. */
  async function drawn() {
    await said("");
    const { width, height, data } = PNG.sync.read(await page.locator("canvas").screenshot());
    const pixel = (_, k) => ({ x: (k % width) - width / 2, y: height / 2 - Math.floor(k / width), color: [...data.subarray(4 * k, 4 * k + 3)] });
    return Array.from({ length: width * height }, pixel).filter(({ color }) => Math.max(...color) > 30);
  }

  async function drop(name, contents) {
    const dataTransfer = await page.evaluateHandle(([name, base64]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], name));
      return transfer;
    }, [name, contents.toString("base64")]);
    await page.dispatchEvent("canvas", "drop", { dataTransfer });
    return said(name);
  }

  async function save(extension) {
    const [download] = await Promise.all([page.waitForEvent("download"), page.click(`button[value=${extension}]`)]);
    return [download.suggestedFilename(), new Uint8Array(await readFile(await download.path()))];
  }

  async function partAt({ x, y }) {
    const box = await page.locator("canvas").boundingBox();
    await page.mouse.move(box.x + box.width / 2 + x, box.y + box.height / 2 - y);
    return page.textContent("#part");
  }

  assert.match(await said("bearing.step"), /^bearing.step: /);
  assert.match(await page.textContent("#backend"), hasGpu ? /on WebGPU/ : /on the CPU/);
  return { page, said, drawn, drop, save, partAt };
}

/** Drops STEP files, and returns how many pixels the assembly covers. */
async function convert({ page, drawn, drop, save, partAt }, picture) {
  const requests = [];
  page.on("request", (request) => request.url().startsWith("blob:") || requests.push(request.url()));
  assert.equal(await drop("part.stp.gz", gzipSync(await example("/models/housing.step"))), "part.stp.gz: closed");
  const [stlName, stl] = await save("stl");
  const corners = new STLLoader().parse(stl.buffer).getAttribute("position");
  const corner = (k) => [corners.getX(k), corners.getY(k), corners.getZ(k)];
  let volume = 0;
  for (let k = 0; k < corners.count; k += 3) {
    const [a, b, c] = [k, k + 1, k + 2].map(corner);
    volume += a.reduce((sum, x, i) => sum + x * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]), 0) / 6;
  }
  assert(stlName === "part.stl" && Math.abs(volume / HOUSING_VOLUME - 1) < 0.005, `${stlName} holds ${volume}`);

  const bearing = await example("/models/bearing.step");
  assert.match(await drop("<b>.step", bearing), /^<b>.step: \d+ parts, closed$/);
  const withEdges = await drawn();
  await page.selectOption("#mode", "shaded");
  const plain = await drawn();
  assert(plain.length > 40_000 && withEdges.length < plain.length - 300, `edges are dark: ${withEdges.length} of ${plain.length}`);
  await page.selectOption("#mode", "edges");
  for (const [name, isOfIt] of Object.entries(COLORS)) {
    const own = plain.filter(({ color }) => isOfIt(...color));
    const names = [];
    for (const share of [0.2, 0.35, 0.5, 0.65, 0.8]) names.push(await partAt(own[Math.floor(share * own.length)]));
    assert(own.length > 1000 && names.filter((found) => found.includes(name)).length >= 4, `${name}: ${own.length} pixels, ${names}`);
  }
  await page.screenshot({ path: `${process.argv[2]}/${picture}` });
  assert.equal(await partAt({ x: -390, y: 270 }), "");

  assert.match(await drop("cut.step", bearing.subarray(0, 9000)), /^error: cut.step:\d+: /);
  const [, glb] = await save("glb");
  const { issues, info } = await validator.validateBytes(glb);
  assert(issues.numErrors === 0 && info.materialCount > 1 && info.totalTriangleCount > 1000, JSON.stringify([issues, info]));
  assert.deepEqual(requests, [], "nothing leaves the browser");
  return plain.length;
}

async function followView({ page, said, drawn }) {
  await page.selectOption("#model", "shell.obj");
  await said("shell.obj");
  const shell = await drawn();
  assert(shell.some(({ color: [red, , blue] }) => red > blue + 40), "the shell has warm ribs");
  assert(shell.some(({ color: [red, , blue] }) => blue > red + 15), "the shell has cool bands");

  await page.selectOption("#mode", "normals");
  await page.selectOption("#model", "sphere.obj");
  await said("sphere.obj");
  const sphere = await drawn();
  const radius = sphere.reduce((most, { x, y }) => Math.max(most, Math.hypot(x, y)), 0);
  assert(radius > 100 && Math.abs(sphere.length / (Math.PI * radius ** 2) - 1) < 0.02, "the sphere is a full disc");
  const isUnit = ({ color }) => Math.abs(Math.hypot(...color.map((channel) => channel / 127.5 - 1)) - 1) < 0.1;
  assert(sphere.filter(isUnit).length > 0.98 * sphere.length, "its colours are unit normals");

  await page.fill("#error", "5");
  assert((await drawn()).length < 0.99 * sphere.length, "a larger error gives a coarser outline");
}

try {
  const gpu = await visit(true);
  const covered = await convert(gpu, "web.png");
  await followView(gpu);
  assert(Math.abs((await convert(await visit(false), "web-on-cpu.png")) / covered - 1) < 0.02, "both draw the same outline");
  console.log("web: 3 passed, 0 failed");
} finally {
  await browser.close();
  server.close();
}
