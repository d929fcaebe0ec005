// Downloads are the command line's own files: the command runs again, with -o.
import { useEffect } from "preact/hooks";
import { useCommand } from "../job";
import { type Phrase, tr } from "../language";
import { stem, withOptions } from "../model";
import type { Request } from "../protocol";
import { showDialog } from "../widgets/dialog";
import { type Item, Menu } from "../widgets/menu";
import { Messages } from "../widgets/messages";
import { Progress } from "../widgets/progress";
import { download } from "./bytes";

export type Format = [extension: string, title: Phrase];
export const TABLE_FORMATS: Format[] = [
  ["xlsx", "Excel workbook"],
  ["csv", "CSV"],
  ["json", "JSON"],
  ["txt", "Plain text"],
];

function Download({ request, close }: { request: Request<"run">; close: () => void }) {
  const job = useCommand(request);
  const answer = job.answer.value;
  useEffect(() => {
    answer?.files?.forEach(download);
    // The warnings of a pane's command stand in the pane already.
    const news =
      ["convert", "report"].includes(request.words[0] ?? "") && answer?.diagnostics.length;
    if (answer?.status === 0 && !news) close();
  }, [answer]);
  return (
    <>
      <Progress job={job} />
      {answer?.files?.length ? <p>{tr("Downloaded, with these messages:")}</p> : null}
      <Messages of={answer?.diagnostics} />
    </>
  );
}

export function downloadOutput(request: Request<"run">, file: string): void {
  const writing = withOptions(request, "-o", file);
  void showDialog(file, (close) => <Download request={writing} close={close} />);
}

export function fileName(suffix: string, extension: string): string {
  return `${stem.peek()}-${suffix}.${extension}`.replace(/^-+/, "");
}

type Props = { request: Request<"run">; suffix: string; formats?: Format[] };

export function Downloads({ request, suffix, formats = TABLE_FORMATS }: Props) {
  const items = formats.map(
    ([extension, title]): Item => [
      `${tr(title)} (.${extension})`,
      () => downloadOutput(request, fileName(suffix, extension)),
    ],
  );
  return <Menu label={tr("Download")} items={items} />;
}
