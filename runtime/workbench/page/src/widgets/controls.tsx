// Buttons and labelled fields.
import type { Signal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useId } from "preact/hooks";
import { Icon, type IconName } from "./icon";

type ButtonProps = {
  icon?: IconName;
  title?: string;
  primary?: boolean;
  disabled?: boolean;
  pressed?: boolean;
  /** Without it, the button submits its form. */
  onClick?: () => void;
  children?: ComponentChildren;
};

export function Button({
  icon,
  title,
  primary,
  disabled,
  pressed,
  onClick,
  children,
}: ButtonProps) {
  return (
    <button
      type={onClick ? "button" : "submit"}
      class={primary ? "primary" : children ? "" : "plain"}
      title={title}
      disabled={disabled}
      aria-pressed={pressed}
      onClick={() => onClick?.()}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

export function Checkbox({ label, value }: { label: string; value: Signal<boolean> }) {
  return (
    <label class="checkbox">
      <input
        type="checkbox"
        checked={value.value}
        onChange={(event) => {
          value.value = event.currentTarget.checked;
        }}
      />
      {label}
    </label>
  );
}

/** A signal, or anything else whose value can be read and set. */
export type Bound<T = string> = { value: T };

export function bound(value: string, set: (value: string) => void): Bound {
  return {
    get value() {
      return value;
    },
    set value(next) {
      set(next);
    },
  };
}

type SelectProps = { label: string; value: Bound; options: (string | [string, string])[] };

/** An option is its value, or its value and its text. */
export function Select({ label, value, options }: SelectProps) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select
        id={id}
        value={value.value}
        onChange={(event) => {
          value.value = event.currentTarget.value;
        }}
      >
        {options.map((option) => {
          const [key, text] = typeof option === "string" ? [option, option] : option;
          return (
            <option key={key} value={key}>
              {text}
            </option>
          );
        })}
      </select>
    </div>
  );
}

type FieldProps = {
  label: string;
  value: Bound;
  placeholder?: string;
  size?: number;
  required?: boolean;
  suggestions?: string[];
  /** Takes the text only when the field is left, or on Enter. */
  lazy?: boolean;
};

export function Field({
  label,
  value,
  placeholder,
  size = 10,
  required,
  suggestions,
  lazy,
}: FieldProps) {
  const id = useId();
  const take = (event: { currentTarget: HTMLInputElement }) => {
    value.value = event.currentTarget.value;
  };
  const binding = lazy
    ? { defaultValue: value.value, onChange: take }
    : { value: value.value, onInput: take };
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        id={id}
        type="text"
        list={suggestions && `${id}-list`}
        style={{ width: `${size + 3}ch` }}
        placeholder={placeholder}
        required={required}
        spellcheck={false}
        autocomplete="off"
        {...binding}
      />
      {suggestions && (
        <datalist id={`${id}-list`}>
          {suggestions.map((text) => (
            <option value={text} />
          ))}
        </datalist>
      )}
    </div>
  );
}
