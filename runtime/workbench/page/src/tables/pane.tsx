// The model as the method's tables.
import { computed, useSignal } from "@preact/signals";
import { check, tables } from "../analysis";
import { tr } from "../language";
import type { TableName } from "../protocol";
import { Icon } from "../widgets/icon";
import { Grid } from "./grid";
import { LAYOUTS } from "./layout";
import { navigate } from "./navigation";

const cannotBeRead = computed(() => check.last.value !== check.lastUseful.value);

export function TablesPane() {
  const asked = useSignal<TableName[]>([]);
  const all = tables.value;
  const unreadable = cannotBeRead.value;
  const names = all ? (Object.keys(LAYOUTS) as TableName[]) : [];
  const shown = (name: TableName) =>
    !LAYOUTS[name].optional || all?.[name].rows.length || asked.value.includes(name);
  return (
    <>
      {unreadable && (
        <p class="banner">{tr("The tables cannot be edited until the text can be read.")}</p>
      )}
      <fieldset class="tables" disabled={unreadable} onKeyDown={navigate}>
        {names.filter(shown).map((name) => (
          <Grid key={name} table={name} rows={all?.[name].rows ?? []} />
        ))}
        <div class="toolbar">
          {names
            .filter((name) => !shown(name))
            .map((name) => (
              <button
                type="button"
                onClick={() => {
                  asked.value = [...asked.value, name];
                }}
              >
                <Icon name="plus" />
                {tr(LAYOUTS[name].title)}
              </button>
            ))}
        </div>
        <p class="note">
          {tr("Rows, and whole tables with their headings, can be pasted from Excel or Word.")}
        </p>
      </fieldset>
    </>
  );
}
