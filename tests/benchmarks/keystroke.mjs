// usage: SAMC=build/samc node tests/benchmarks/keystroke.mjs
// The time in the workbench from a keystroke to the frame that shows all its consequences. Each
// keystroke changes the number of spares in switched-spares.sam, and so the graph and every result.
import { example, launchBrowser, Workbench } from "../workbench/workbench.mjs";

const KEYSTROKES = 31;
const PANES = { Graph: ".graph:not(.stale) .canvas", Results: ".curves:not(.stale) figcaption" };

// Runs in the page. The tables come with the diagnostics, and the status bar has the MTTF.
function timeNextKeystroke(pane) {
  const shown = () => [
    document.querySelector("[aria-label='Parameters 3, Value']").value,
    document.querySelector("footer .figures:not(.stale)")?.textContent,
    document.querySelector(pane)?.textContent,
  ];
  const before = shown();
  window.taken = new Promise((resolve) => {
    const watch = ({ timeStamp }) => {
      const observer = new MutationObserver(() => {
        if (!shown().every((text, index) => text && text !== before[index])) return;
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - timeStamp)));
      });
      observer.observe(document.body, { subtree: true, childList: true, attributes: true, characterData: true });
    };
    addEventListener("keydown", watch, { once: true, capture: true });
  });
}

const browser = await launchBrowser();
const bench = await Workbench.open(browser, { "m.sam": example("switched-spares.sam") });
const { page } = bench;
try {
  await bench.tab("Text");
  let spares = 3;
  for (const [name, pane] of Object.entries(PANES)) {
    await bench.tab(name);
    await page.locator(pane).waitFor();
    const times = [];
    while (times.length < KEYSTROKES) {
      await page.locator(".cm-line", { hasText: "param R " }).locator(".sam-number").dblclick();
      await page.waitForTimeout(500);
      await page.evaluate(timeNextKeystroke, pane);
      spares = spares === 3 ? 2 : 3;
      await page.keyboard.press(String(spares));
      times.push(await page.evaluate(() => window.taken));
    }
    times.sort((a, b) => a - b);
    const at = (share) => `${times[Math.round(share * (KEYSTROKES - 1))].toFixed(0)} ms`;
    console.log(`${name}: median ${at(0.5)}, nine in ten within ${at(0.9)}, longest ${at(1)}`);
  }
} finally {
  await bench.close();
  await browser.close();
}
