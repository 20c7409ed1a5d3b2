// Runs Khronos's validator on every .glb below a folder: node validate_glb.js FOLDER
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import validator from "gltf-validator";

const folder = process.argv[2];
const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".glb"));
let failed = 0;
for (const name of names) {
  const { issues } = await validator.validateBytes(new Uint8Array(readFileSync(join(folder, name))));
  if (issues.numErrors + issues.numWarnings > 0) {
    failed += 1;
    console.error(name, issues.messages.filter((message) => message.severity < 2).slice(0, 5));
  }
}
console.log(`glb: ${names.length - failed} passed, ${failed} failed`);
process.exit(failed > 0 || names.length === 0 ? 1 : 0);
