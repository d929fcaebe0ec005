// Files between the browser and the server, which takes and gives them in base 64.
import type { Upload, Written } from "../protocol";

const TYPES: Record<string, string> = { svg: "image/svg+xml", png: "image/png" };

export function uploaded(file: File): Promise<Upload> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () =>
      resolve({ name: file.name, base64: String(reader.result).split(",")[1] ?? "" });
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}

export function pickFiles(multiple: boolean): Promise<File[]> {
  return new Promise((resolve) => {
    const input = Object.assign(document.createElement("input"), { type: "file", multiple });
    input.onchange = () => resolve([...(input.files ?? [])]);
    input.click();
  });
}

export function pictureAddress({ name, base64 }: Written): string {
  return `data:${TYPES[name.replace(/^.*\./, "")]};base64,${base64}`;
}

export function download({ name, text, base64 }: Upload): void {
  const contents = text ?? Uint8Array.from(atob(base64 ?? ""), (byte) => byte.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([contents], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name.replace(/^.*\//, "") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
