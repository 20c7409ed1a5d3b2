// Loads the built web example in headless Chromium and checks its pixels: node web_page.js SCREENSHOT.png
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname } from "node:path";
import { chromium } from "playwright-core";
import { PNG } from "pngjs";

const types = { ".html": "text/html", ".js": "text/javascript", ".wasm": "application/wasm" };
const server = createServer(async (request, response) => {
  const path = new URL(request.url, "http://127.0.0.1").pathname;
  const body = await readFile(new URL(`../../examples${path}`, import.meta.url)).catch(() => null);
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
try {
  const page = await browser.newPage({ viewport: { width: 900, height: 620 } });
  page.setDefaultTimeout(120_000);
  const complaints = [];
  page.on("console", (message) => ["error", "warning"].includes(message.type()) && complaints.push(message.text()));
  page.on("pageerror", (error) => complaints.push(String(error)));

  /** The canvas's pixels that are not background, as offsets from its middle and colours. */
  async function drawn(model) {
    await page.waitForFunction((model) => [model, "error"].some((text) => message.textContent.startsWith(text)), model);
    assert.equal(await page.textContent("#message"), model);
    const { width, height, data } = PNG.sync.read(await page.locator("canvas").screenshot());
    assert.deepEqual(complaints, []);
    const pixel = (_, k) => ({ x: (k % width) - width / 2, y: height / 2 - Math.floor(k / width), color: [...data.subarray(4 * k, 4 * k + 3)] });
    return Array.from({ length: width * height }, pixel).filter(({ color }) => Math.max(...color) > 30);
  }

  await page.goto(`http://127.0.0.1:${server.address().port}/apps/web/index.html`);
  const shell = await drawn("shell.obj");
  await page.screenshot({ path: process.argv[2] });
  assert(shell.some(({ color: [red, , blue] }) => red > blue + 40), "the shell has warm ribs");
  assert(shell.some(({ color: [red, , blue] }) => blue > red + 15), "the shell has cool bands");

  await page.selectOption("#mode", "normals");
  await page.selectOption("#model", "sphere.obj");
  const sphere = await drawn("sphere.obj");
  const radius = sphere.reduce((most, { x, y }) => Math.max(most, Math.hypot(x, y)), 0);
  assert(radius > 100 && Math.abs(sphere.length / (Math.PI * radius ** 2) - 1) < 0.02, "the sphere is a full disc");
  const isUnit = ({ color }) => Math.abs(Math.hypot(...color.map((channel) => channel / 127.5 - 1)) - 1) < 0.1;
  assert(sphere.filter(isUnit).length > 0.98 * sphere.length, "its colours are unit normals");

  await page.fill("#error", "5");
  assert((await drawn("sphere.obj")).length < 0.99 * sphere.length, "a larger error gives a coarser outline");
  console.log("web: 1 passed, 0 failed");
} finally {
  await browser.close();
  server.close();
}
