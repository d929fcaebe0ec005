// Modal dialogs, which may stand one above another.
import { signal } from "@preact/signals";
import { type ComponentChildren, Fragment } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { tr } from "../language";
import type { Diagnostic } from "../protocol";
import { Button, Field } from "./controls";
import { Messages } from "./messages";

const open = signal<{ key: number; content: ComponentChildren }[]>([]);
let keys = 0;

/** Gives what the content closes with, or nothing if the user leaves the dialog. */
export function showDialog<T = void>(
  title: string,
  content: (close: (result?: T) => void) => ComponentChildren,
): Promise<T | undefined> {
  return new Promise((resolve) => {
    const key = ++keys;
    const close = (result?: T) => {
      open.value = open.peek().filter((dialog) => dialog.key !== key);
      resolve(result);
    };
    const dialog = (
      <Dialog title={title} onClose={() => close()}>
        {content(close)}
      </Dialog>
    );
    open.value = [...open.peek(), { key, content: dialog }];
  });
}

function Dialog(props: { title: string; onClose: () => void; children: ComponentChildren }) {
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    // Closing it hands the focus back to where it was.
    return () => dialog?.close();
  }, []);
  return (
    <dialog ref={element} aria-label={props.title} onClose={props.onClose}>
      <h1>{props.title}</h1>
      {props.children}
      <div class="corner">
        <Button icon="close" title={tr("Close")} onClick={props.onClose} />
      </div>
    </dialog>
  );
}

export function Dialogs() {
  return (
    <>
      {open.value.map(({ key, content }) => (
        <Fragment key={key}>{content}</Fragment>
      ))}
    </>
  );
}

/** Asks a question. The first answer has the focus, so it is one that loses nothing. */
export function choose<T>(
  title: string,
  question: string,
  answers: [T, string][],
): Promise<T | undefined> {
  return showDialog<T>(title, (close) => (
    <>
      <p>{question}</p>
      <div class="buttons">
        {answers.map(([answer, label]) => (
          <Button onClick={() => close(answer)}>{label}</Button>
        ))}
      </div>
    </>
  ));
}

export function askText(
  title: string,
  label: string,
  suggested: string,
  action: string,
  note = "",
): Promise<string | undefined> {
  const typed = signal(suggested);
  return showDialog<string>(title, (close) => (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        close(typed.value.trim());
      }}
    >
      <Field label={label} value={typed} size={44} required />
      <p class="note">{note}</p>
      <div class="buttons">
        <Button primary>{action}</Button>
      </div>
    </form>
  ));
}

export function showErrors(title: string, diagnostics: Diagnostic[]): Promise<void> {
  return showDialog(title, () => <Messages of={diagnostics} />);
}
