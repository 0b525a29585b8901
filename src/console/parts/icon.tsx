import type { VNode } from "preact";

const RING = "M8 1.75a6.25 6.25 0 1 0 0 12.5a6.25 6.25 0 0 0 0-12.5";

/** Drawn, since no font has all of these. Each differs from the others by its shape alone. */
const PATHS = {
  tick: "M2.75 8.5l3.5 3.5l7-8",
  plus: "M2.5 2.5h11v11h-11zM8 5v6M5 8h6",
  minus: `${RING}M5 8h6`,
  barred: `${RING}M3.6 3.6l8.8 8.8`,
  dash: "M5.5 8h5",
  lock: "M3.5 7.25h9v6.5h-9zM5.5 7.25v-2.5a2.5 2.5 0 0 1 5 0v2.5",
  pair: "M4.5 3a2 2 0 1 0 0 4a2 2 0 0 0 0-4M11.5 3a2 2 0 1 0 0 4a2 2 0 0 0 0-4M1 13a3.5 3.5 0 0 1 7 0a3.5 3.5 0 0 1 7 0",
  warning: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.01",
  info: `${RING}M8 7.5v3.5M8 5v.01`,
  cross: "M4 4l8 8M12 4l-8 8",
  right: "M6 4l4 4l-4 4",
  left: "M10 4l-4 4l4 4",
  down: "M4 6l4 4l4-4",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
