// The TypeScript side of `cargo bench -- typescript`: prints the seconds that one call takes.
//
// Usage: node benchmark.js PACKAGE ADDRESS DIRECTORY FORM
//
// PACKAGE is the folder of a built client, which may be another release's. The directory holds
// `sources` and `destinations` as 32-bit numbers, `costs` as 64-bit ones, and the stations' `names`
// a line each. FORM is one of FORMS. With `matrix`, the lists are its rows and its columns.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const ROUNDS = 3;

const [folder, address, directory, form] = process.argv.slice(2);
const read = (file) => readFileSync(join(directory, file));

const FORMS = {
  numbers: (stations) => stations,
  matrix: (stations) => stations,
  names(stations) {
    const names = read("names").toString().split("\n");
    return Array.from(stations, (station) => names[station]);
  },
};

function stationsIn(file) {
  const aligned = new Uint8Array(read(file));
  return FORMS[form](new Uint32Array(aligned.buffer));
}

const { Client } = await import(pathToFileURL(join(folder, "dist/index.js")));
const client = new Client(address);
const sources = stationsIn("sources");
const destinations = stationsIn("destinations");
const expected = read("costs");

async function secondsOfOneCall() {
  const started = performance.now();
  const rows =
    form === "matrix"
      ? await client.matrix(sources, destinations)
      : [await client.query(sources, destinations)];
  const seconds = (performance.now() - started) / 1000;
  const bytes = rows.map((row) => new Uint8Array(row.buffer, row.byteOffset, row.byteLength));
  assert.ok(Buffer.concat(bytes).equals(expected), "wrong answers");
  return seconds;
}

// The first call connects, and lets the compiler warm up.
await secondsOfOneCall();
const times = [];
for (let round = 0; round < ROUNDS; round++) times.push(await secondsOfOneCall());
client.close();
console.log(times.sort((one, other) => one - other)[Math.floor(ROUNDS / 2)]);
