// The real binary on loopback, and headless Chromium. Both end with the tests.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { createInterface } from "node:readline";
import { after } from "node:test";
import { chromium } from "playwright-core";

export const KEY = "a-sample-service-key-of-32-bytes-or-more";
export const BINARY = `${process.env.CARGO_TARGET_DIR ?? "target"}/debug/veilsearch`;
const servers = [];
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM });
export const scratch = mkdtempSync(`${tmpdir()}/veilsearch-`);

after(async () => {
  await browser.close();
  servers.forEach((server) => server.kill());
  rmSync(scratch, { recursive: true });
});

/** The folder of an index with the sample wiki and these records. */
export function sampleIndex(records) {
  const input = records.map((record) => JSON.stringify(record)).join("\n");
  execFileSync(BINARY, ["index", `${scratch}/index`, "datasets/sample-wiki.jsonl", "-"], { input });
  return `${scratch}/index`;
}

/** The address of a server that has been started with these arguments. */
export async function start(args, variables = {}) {
  const env = { ...process.env, VEILSEARCH_KEY: KEY, ...variables };
  const server = spawn(BINARY, [...args, "--listen", "127.0.0.1:0"], { env, stdio: ["ignore", "pipe", "ignore"], timeout: 600_000 });
  servers.push(server);
  for await (const line of createInterface(server.stdout)) return line.replace("Listening on ", "");
  throw new Error("the server did not start");
}

/** Opens a page, which must raise no script or policy error, and load nothing but from its own origin and `also`. */
export async function open(t, url, { also, ...options } = {}) {
  const page = await browser.newPage({ viewport: { width: 1100, height: 760 }, ...options });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
  await page.route((address) => ![new URL(url).origin, also].includes(address.origin), (route) => {
    // The provider's own forms ask for a font.
    if (new URL(page.url()).origin !== also) faults.push(route.request().url());
    return route.abort();
  });
  t.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return page;
}

export const heading = (page, name) => page.getByRole("heading", { name, exact: true }).waitFor();
export const titles = (page, pane = 0) => page.locator("#panes section").nth(pane).locator("h3").allTextContents();
