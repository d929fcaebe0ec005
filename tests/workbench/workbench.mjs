// Starts `samc serve` in a scratch folder, and opens its page in Chromium.
// SAMC is the program, in a build folder with the tests turned on.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";

const SAMC = resolve(process.env.SAMC);
const { chromium } = createRequire(join(SAMC, "../runtime/workbench/package.json"))("playwright-core");

export const example = (name) => readFileSync(new URL(`../../examples/${name}`, import.meta.url), "utf8");

export function launchBrowser() {
  const executablePath = ["chromium", "chromium-browser", "google-chrome"]
    .flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))
    .find(existsSync);
  if (!executablePath) throw new Error("this needs Chromium");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

export class Workbench {
  folder = mkdtempSync(join(tmpdir(), "samc-"));
  /** Errors in the page, breaches of its policy, and requests that leave the server. */
  faults = [];

  /** The first of the files is the model that is opened. */
  static async open(browser, files = {}, { options = [], ...settings } = {}) {
    const bench = new Workbench();
    for (const [name, text] of Object.entries(files)) bench.write(name, text);
    await bench.start(Object.keys(files)[0] ?? ".", "--port", "0", ...options);
    bench.context = await browser.newContext({ viewport: { width: 1280, height: 720 }, locale: "en-GB", ...settings });
    bench.context.setDefaultTimeout(30_000);
    const page = await bench.context.newPage();
    page.on("pageerror", (error) => bench.faults.push(error.stack));
    page.on("console", (line) => /Security Policy/.test(line.text()) && bench.faults.push(line.text()));
    page.on("request", (request) => {
      if (!/^(blob:|data:|http:\/\/127\.0\.0\.1:)/.test(request.url())) bench.faults.push(request.url());
    });
    bench.page = page;
    await page.goto(bench.address);
    return bench;
  }

  async start(...words) {
    this.server = spawn(SAMC, ["serve", "--no-browser", ...words], { cwd: this.folder, stdio: ["ignore", "pipe", "inherit"] });
    const [printed] = await once(this.server.stdout, "data");
    this.address = String(printed).match(/http:\S+/)[0];
  }

  async stop() {
    if (this.server.kill()) await once(this.server, "exit");
  }

  async close() {
    await this.context.close();
    await this.stop();
    rmSync(this.folder, { recursive: true });
  }

  read(name) {
    return readFileSync(join(this.folder, name), "utf8");
  }

  write(name, text) {
    writeFileSync(join(this.folder, name), text);
  }

  /** Runs a shell's command line in the folder, with this samc. */
  shell(line) {
    return execFileSync("bash", ["-c", `samc() { "$0" "$@"; }; ${line}`, SAMC], { cwd: this.folder, encoding: "utf8" });
  }

  tab(name) {
    return this.page.getByRole("tab", { name, exact: true }).first().click();
  }

  button(name) {
    return this.page.getByRole("button", { name, exact: true }).filter({ visible: true }).last();
  }

  field(label) {
    return this.page.getByLabel(label, { exact: true }).filter({ visible: true }).last();
  }

  /** Waits until an element shows the text. */
  shows(selector, hasText) {
    return this.page.locator(selector).filter({ hasText, visible: true }).first().waitFor();
  }
}
