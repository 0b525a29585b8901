import type { Entity } from "../../model/records.js";

/** An object or a target as it is typed on the command line. */
export function entityText({ type, id }: Entity): string {
  return `${type}:${id}`;
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString("en")} ${count === 1 ? noun : plural}`;
}

/** A line, and the lines that hang from it. */
export interface Branch {
  text: string;
  below?: Branch[];
}

export function treeLines(branches: Branch[]): string[] {
  return branches.flatMap(({ text, below = [] }, position) => {
    const [joint, rail] = position === branches.length - 1 ? ["└─ ", "   "] : ["├─ ", "│  "];
    return [joint + text, ...treeLines(below).map((line) => rail + line)];
  });
}
