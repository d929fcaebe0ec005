// What users do in the workbench, in Chromium.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { example, launchBrowser, Workbench } from "./workbench.mjs";

const PUMPS = example("pumps.sam");
const browser = await launchBrowser();
after(() => browser.close());

/** Two pumps that fail at the rate L, with one crew that repairs at the rate M. */
const pumpsMttf = (L, M) => (3 * L + M) / (2 * L * L);
const digits = (value) => value.toPrecision(6).replace("e+", "e");

function scenario(name, files, act, settings) {
  test(name, async () => {
    const bench = await Workbench.open(browser, files, settings);
    try {
      await bench.page.locator(".grid").first().waitFor();
      await act(bench, bench.page);
      assert.deepEqual(bench.faults, []);
    } finally {
      await bench.close();
    }
  });
}

async function downloaded(page, act) {
  const [download] = await Promise.all([page.waitForEvent("download"), act()]);
  return readFileSync(await download.path(), "utf8");
}

/** Takes every file of a menu but the slow PDF, and gives their names. */
async function downloadAll(bench, page, menu = "Download") {
  const items = page.getByRole("menuitem").filter({ hasNotText: ".pdf" });
  const names = [];
  for (let count = 1; names.length < count; ) {
    await bench.button(menu).click();
    count = await items.count();
    const [download] = await Promise.all([page.waitForEvent("download"), items.nth(names.length).click()]);
    assert.ok(readFileSync(await download.path()).length > 20);
    names.push(download.suggestedFilename());
    if (await page.locator("dialog").count()) await page.keyboard.press("Escape");
  }
  return names;
}

async function typeRow(bench, firstCell, cells) {
  await bench.field(firstCell).focus();
  for (const [index, text] of cells.entries()) {
    await bench.page.keyboard.insertText(text);
    await bench.page.keyboard.press(index + 1 < cells.length ? "Tab" : "Enter");
  }
}

async function replaceInText(bench, page, text) {
  await bench.tab("Text");
  await page.locator(".cm-content").focus();
  await page.keyboard.press("Control+a");
  await page.keyboard.press("Delete");
  await page.keyboard.insertText(text);
}

scenario("a newcomer goes from an empty model to a saved figure", {}, async (bench, page) => {
  await bench.shows(".measures-table", "MTTF");
  await bench.button("New").click();
  await bench.shows(".first-steps", "Fill in the tables");
  await typeRow(bench, "Parameters, new row, Name", ["L", "0,002 per h", "Failure rate"]);
  await bench.field("Parameters 1, Name").waitFor();
  await typeRow(bench, "State vector, new row, Component", ["V1", "2"]);
  await bench.field("State vector 1, Component").waitFor();
  await typeRow(bench, "Rule tree, new row, Event", ["A unit fails", "V1 > 0", "V1 * l", "", "V1 := V1 - 1"]);
  await bench.field("Rule tree 1, Event").waitFor();
  await typeRow(bench, "Failure criterion, new row, Condition", ["V1 = 0"]);
  await bench.field("Failure criterion 1, Condition").waitFor();

  // The message leads to the cell with the mistake.
  await page.locator(".problems button", { hasText: "did you mean 'L'?" }).click();
  await page.locator("td.rate.error textarea:focus").waitFor();
  await page.keyboard.insertText("V1 * L");
  await page.keyboard.press("Enter");

  // Two units in parallel: MTTF = 3/(2L), and R = 2p − p² with p = exp(−Lt).
  await bench.shows(".measures-table", "750.000 h");
  await bench.field("Up to").fill("500 h");
  await page.keyboard.press("Enter");
  await bench.shows(".plot figcaption", `R(t): ${digits(2 * Math.exp(-1) - Math.exp(-2))}`);

  await bench.tab("Studies");
  await bench.field("Measure").selectOption("MTTF");
  await bench.button("Run").click();
  await bench.shows(".found tr", /^0\.0002\s*7500\.00/);
  await bench.shows(".found tr", /^0\.02\s*75\.0000/);

  await bench.button("Figure…").click();
  await bench.button("Save in the folder").click();
  await page.keyboard.press("Enter");
  await bench.shows("dialog", "Saved as model-sweep.svg");
  assert.match(bench.read("model-sweep.svg"), /<svg[\s\S]*MTTF/);
  await page.keyboard.press("Escape");

  await page.keyboard.press("Control+s");
  await bench.field("File name").press("Enter");
  await bench.shows("header [role=status]", /^saved/);
  const command = await page.locator(".sweep-panel .command code").textContent();
  assert.match(bench.shell(command), /0\.0002 +7500\.00/);
});

scenario("text and tables show each other's edits, and share undo", { "m.sam": PUMPS }, async (bench, page) => {
  await bench.field("Parameters 2, Value").fill("12 h");
  await page.keyboard.press("Enter");
  await bench.shows("footer", digits(pumpsMttf(1e-3, 1 / 12)));
  await page.keyboard.press("Control+s");
  await bench.shows("header [role=status]", /^saved/);
  assert.equal(bench.read("m.sam"), PUMPS.replace("24 h", "12 h"));

  await page.keyboard.press("Alt+2");
  await page.locator(".cm-content").focus();
  await page.keyboard.press("Control+End");
  await page.keyboard.type("param Q = Tx");
  await bench.shows(".cm-lintRange-error", "Tx");
  await page.keyboard.press("Backspace");
  await page.keyboard.press("Control+Space");
  await page.getByRole("option", { name: /^Tr/ }).click();
  await page.keyboard.press("Alt+1");
  await bench.shows(".parameters [data-text=Tr]:has([aria-label='Parameters 3, Value'])", "");

  while (await bench.button("Undo").isEnabled()) await page.keyboard.press("Control+z");
  await bench.shows("footer", digits(pumpsMttf(1e-3, 1 / 24)));
  assert.equal(await bench.field("Parameters 2, Value").inputValue(), "24 h");
});

scenario("tables are pasted from Excel and Word", { "m.sam": PUMPS }, async (bench) => {
  const paste = (cell, type, data) =>
    bench.field(cell).evaluate(
      (element, content) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData(...content);
        element.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
      },
      [type, data],
    );
  await paste("Parameters, new row, Name", "text/plain", "L\t2,0E-03\r\nTr\t10 h\r\n");
  await bench.shows("footer", digits(pumpsMttf(2e-3, 0.1)));
  await paste(
    "Rule tree, new row, Event",
    "text/html",
    `<table><tr><td>Подія<td>Умова<td>Інтенсивність<td>Модифікація
     <tr><td rowspan=2>fails<td>up=2<td>2·10<sup>-2</sup><td><p>up:=1</p>
     <tr><td>up=1<td>0,01<td>up:=0</table>`,
  );
  await bench.shows("footer", digits(pumpsMttf(0.01, 0.1)));
});

scenario("results follow a slider, beside those that are pinned", { "m.sam": PUMPS }, async (bench, page) => {
  await bench.button("Pin").click();
  // Fifty steps of the slider make a factor of ten.
  await page.getByRole("slider", { name: "L", exact: true }).fill("50");
  const [now, then] = [pumpsMttf(1e-2, 1 / 24), pumpsMttf(1e-3, 1 / 24)];
  await bench.shows(".measures-table tr", new RegExp(`${digits(now)} h.*${digits(then)} h.*-98.4 %`));
  await bench.button("Download").click();
  const csv = await downloaded(page, () => page.getByRole("menuitem", { name: "CSV" }).click());
  assert.ok((await downloadAll(bench, page)).includes("m-results.xlsx"));
  assert.ok(Math.abs(csv.match(/^MTTF,,([^,]*)/m)[1] / now - 1) < 1e-9);
});

scenario("results read as the command line prints them", { "m.sam": PUMPS }, async (bench, page) => {
  const compare = async (options = "") => {
    const printed = [...bench.shell(`samc solve m.sam ${options}`).matchAll(/^(\w+) = (.+?) {2,}(\S+) {2}/gm)];
    assert.ok(printed.length > 1);
    for (const [, name, value, error] of printed) {
      const row = page.locator(".measures-table tr", { hasText: name });
      await row.filter({ hasText: value }).filter({ hasText: error }).first().waitFor();
    }
  };
  await bench.field("Tolerance").fill("1e-10");
  await page.keyboard.press("Enter");
  await compare("--tolerance 1e-10");
  await bench.field("Tolerance").fill("");
  await page.keyboard.press("Enter");
  for (const name of ["server-room.sam", "safety-function.sam"]) {
    bench.write("m.sam", example(name));
    await replaceInText(bench, page, example(name));
    await compare();
  }
});

scenario("the graph tells of its states and edges", { "m.sam": PUMPS }, async (bench, page) => {
  await bench.tab("Graph");
  await page.getByRole("combobox", { name: "Graph" }).selectOption("availability");
  await bench.shows(".graph:not(.stale)", "Availability graph");
  await page.locator("[data-choice=state-1]").click();
  // A birth–death chain, with the ratio ρ = L·Tr.
  await bench.shows(".details", digits(1 / (1 + 2 * 0.024 + 2 * 0.024 ** 2)));
  await bench.shows(".details", "up = 2");
  await bench.field("Colour by probability").check();
  await page.locator(".shaded").nth(2).waitFor();
  await page.locator("[data-choice^=edge] text", { hasText: "repair" }).first().click();
  await bench.shows(".details", "when up < 2 rate 1 / Tr");
  await page.locator("tr.revealed [data-text=repair]").waitFor();

  const width = async () => (await page.locator(".canvas").boundingBox()).width;
  const fitted = await width();
  await bench.button("Zoom in").click();
  assert.ok((await width()) > 1.2 * fitted);

  await replaceInText(bench, page, example("server-room.sam"));
  await bench.shows(".banner", "one of its independent parts");
  await bench.shows(".graph:not(.stale)", "2 states");
  await bench.field("Part").selectOption("The whole model");
  await bench.shows(".banner", "Only its first states");
});

scenario("a model is stepped through, and its formulas are typeset", { "m.sam": PUMPS }, async (bench, page) => {
  await bench.tab("Step");
  await bench.shows(".walk tr", /repair.*up < 2/);
  await page.locator(".outcomes button", { hasText: "fails" }).click();
  await bench.shows(".state", "up = 1");
  await bench.button("Go").click();
  await bench.shows(".state", /up = 0.*failed/);

  await bench.tab("Equations");
  await page.locator("math mtr").nth(2).waitFor();
  await bench.tab("Closed forms");
  await bench.shows("math:has(mfrac)", "MTTF");
  for (const table of ["Matrix", "States"]) {
    await bench.tab(table);
    await bench.shows(".output table", table === "Matrix" ? "2·L" : "up");
  }
});

scenario("every study runs from its form", { "m.sam": PUMPS }, async (bench, page) => {
  const run = async (study, shown, fill = {}) => {
    await bench.tab(study);
    for (const [label, text] of Object.entries(fill)) await bench.field(label).fill(text);
    await bench.button("Run").click();
    await bench.shows(".found", shown);
  };
  await bench.tab("Studies");
  await run("Optimum", digits(pumpsMttf(1e-4, 1 / 24)), { Objective: "MTTF" });
  // The elasticity of the MTTF in Tr is −M/(3L + M).
  await run("Sensitivity", (-1 / 24 / (3e-3 + 1 / 24)).toFixed(5));
  // Parameters keep the unit that they were typed in: ∂MTTF/∂Tr = −M²/(2L²), and a day has 24 h.
  await bench.field("Parameters 2, Value").fill("1 d");
  await page.keyboard.press("Enter");
  await bench.shows("header", "unsaved");
  await run("Sensitivity", new RegExp(`Tr \\(d\\)[-.\\d]*${Math.round(-24 / 24 ** 2 / 2e-6)}`));
  await run("Uncertainty", "Rank correlation", { Distribution: "uniform(L / 2, L)", Runs: "100" });
  await run("Simulation", "200 histories", { Runs: "200" });
  await run("Cut sets", "2 × fails");

  await bench.tab("Simulation");
  await bench.field("Runs").fill("1e11");
  await bench.button("Run").click();
  await bench.field("Parameters 2, Value").fill("12 h");
  await page.keyboard.press("Enter");
  await bench.shows("footer", digits(pumpsMttf(1e-3, 1 / 12)));
  await bench.button("Cancel").click();
  await bench.button("Run again").waitFor();
});

scenario("unsaved work survives, and replaces no other's unasked", { "m.sam": PUMPS }, async (bench, page) => {
  await bench.stop();
  await replaceInText(bench, page, PUMPS.replace("24 h", "6 h"));
  await bench.shows(".notices", "The server does not answer");
  await bench.start("m.sam", "--port", new URL(bench.address).port);
  await page.goto(bench.address);
  await bench.shows(".notices", "restored");
  await page.reload();
  await bench.shows("footer", digits(pumpsMttf(1e-3, 1 / 6)));

  bench.write("m.sam", "# Somebody else's.\n");
  await bench.button("Save").click();
  await bench.shows("dialog", "has changed on the disk");
  assert.equal(bench.read("m.sam"), "# Somebody else's.\n");
  await bench.button("Replace it").click();
  await bench.shows("header [role=status]", /^saved/);
  assert.equal(bench.read("m.sam"), PUMPS.replace("24 h", "6 h"));
});

scenario("a dropped file or an example is opened, and reported on", {}, async (bench, page) => {
  const prism = `ctmc const double L; module m up : [0..1] init 1; [] up=1 -> L : (up'=0); endmodule`;
  const dataTransfer = await page.evaluateHandle((files) => {
    const transfer = new DataTransfer();
    for (const [name, text] of files) transfer.items.add(new File([text], name));
    return transfer;
  }, [["a.props", '"gone": P=? [ F<=2 up=0 ]'], ["a.prism", prism]]);
  await page.dispatchEvent("main", "drop", { dataTransfer });
  await bench.field("Values of the constants").fill("L=0.5");
  await page.keyboard.press("Enter");
  await bench.shows(".measures-table", digits(1 - Math.exp(-1)));

  await page.keyboard.press("Control+o");
  await page.locator(".cards button", { hasText: "pumps.sam" }).click();
  await bench.shows("footer", digits(pumpsMttf(1e-3, 1 / 24)));
  assert.ok((await downloadAll(bench, page, "Export")).includes("pumps-model.xlsx"));
  await bench.button("Export").click();
  const report = await downloaded(page, () => page.getByRole("menuitem", { name: "(.html)" }).click());
  assert.match(report, /Two pumps and one repair crew[\s\S]*22333\.3/);
});

const MARKUP = "<img src=x onerror=alert(1)><b id=planted>";
const MARKED = PUMPS.replace(/"[^"]*"/g, `"${MARKUP}"`).replace("event fails", `event \`${MARKUP}\``);

scenario("a model's text stays text, and nothing else runs or loads", { "m.sam": MARKED }, async (bench, page) => {
  await bench.shows(".results-panel h2", MARKUP);
  for (const pane of ["Graph", "Step"]) {
    await bench.tab(pane);
    await bench.shows(`.${pane.toLowerCase()}-panel`, "<img src=x");
  }
  assert.equal(await page.locator("#planted, img[src=x]").count(), 0);
  const refused = await page.evaluate(
    () =>
      new Promise((resolve) => {
        addEventListener("securitypolicyviolation", (event) => resolve(event.violatedDirective));
        document.body.append(Object.assign(document.createElement("script"), { text: "window.ran = 1" }));
      }),
  );
  assert.equal(refused, "script-src-elem");
  assert.equal(await page.evaluate(() => window.ran), undefined);
  bench.faults = bench.faults.filter((fault) => !/inline script/.test(fault));

  await replaceInText(bench, page, 'include "../other.sam"');
  await bench.shows(".problems", "outside the folder");
  assert.equal((await page.goto(new URL("/", bench.address).href)).status(), 403);
});

scenario("language and theme are chosen by keyboard, and kept", { "m.sam": PUMPS }, async (bench, page) => {
  const tabTo = async (selector) => {
    const focused = () => page.evaluate((own) => document.activeElement.matches(own), selector);
    for (let presses = 0; !(await focused()); presses++) {
      assert.ok(presses < 30, `Tab does not reach ${selector}`);
      await page.keyboard.press("Tab");
    }
  };
  await tabTo(":has(> [lang=uk])");
  await page.keyboard.press("Enter");
  await tabTo("[title='Темна тема']");
  await page.keyboard.press("Enter");
  await page.reload();
  await bench.shows(".measures-table", "22333.3 год");
  assert.equal(await page.locator("html").getAttribute("data-theme"), "dark");

  await page.keyboard.press("Alt+1");
  await tabTo("textarea");
  for (const key of ["ArrowDown", "ArrowRight", "6", "Enter"]) await page.keyboard.press(key);
  await bench.shows("footer", digits(pumpsMttf(1e-3, 1 / 6)));
});
