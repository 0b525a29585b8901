// What SheetJS does not tell about a cell, taken from the workbook's own XML.
import { posix } from "node:path";
import { utils, type WorkBook } from "@e965/xlsx";

/** What the library keeps with `bookFiles`, and does not declare. */
interface Internals {
  files: Record<string, { content?: Uint8Array }>;
  Styles?: { Fonts?: { strike?: unknown }[]; CellXf?: { fontId?: string | number }[] };
  Workbook?: { Sheets?: { name: string; id?: string }[] };
}

/** Addresses such as `F4`. */
export interface SheetMarks {
  struck: Set<string>;
  /** The formulas that were calculated, with the result 0. */
  zeros: Set<string>;
}

const ROW_OR_CELL = /<(?:\w+:)?(row|c)(?=[\s/>])([^<>]*)>/g;
const FORMULA_WITH_ZERO = /\s*<(?:\w+:)?f\b(?:[^<>]*\/>|[^<>]*>[^<>]*<\/[\w:]+>)\s*<(?:\w+:)?v>0<\//y;
/** It ends at the next cell at the latest, so that a damaged sheet is searched only once. */
const INLINE_TEXT = /\s*<(?:\w+:)?is>[\s\S]*?(?=<\/?(?:\w+:)?c[\s/>]|$)/y;
const STRUCK_RUN = /<(?:\w+:)?strike\b(?![^<>]*val=["'](?:0|false))/;
const NOT_CALCULATED = /\b(fullCalcOnLoad=["'](1|true)|calcMode=["']manual|calcCompleted=["'](0|false))/;

const finderOf = (name: string): ((tag: string) => string | undefined) => {
  const pattern = new RegExp(`\\s${name}=["']([^"']*)`);
  return (tag) => pattern.exec(tag)?.[1];
};
const attribute = { address: finderOf("r"), style: finderOf("s"), id: finderOf("Id"), target: finderOf("Target") };

/** Whether a part of a cell's rich text is struck through. */
export const hasStruckRun = (richText: unknown): boolean => typeof richText === "string" && STRUCK_RUN.test(richText);

export class WorkbookMarks {
  readonly #workbook: Internals;
  readonly #struckStyles: Set<string>;
  readonly #wasCalculated: boolean;

  constructor(workbook: WorkBook) {
    this.#workbook = workbook as unknown as Internals;
    const { Fonts = [], CellXf = [] } = this.#workbook.Styles ?? {};
    this.#struckStyles = new Set(
      CellXf.flatMap(({ fontId }, style) => (Fonts[Number(fontId)]?.strike ? `${style}` : [])),
    );
    // Libraries that calculate nothing also sign as Excel, but they write no chain of calculation.
    const program = workbook.Props?.Application ?? "";
    const calculates =
      /^LibreOffice/.test(program) || (/^Microsoft.* Excel/.test(program) && this.#part("xl/calcChain.xml").length > 0);
    this.#wasCalculated = calculates && !NOT_CALCULATED.test(this.#part("xl/workbook.xml").toString());
  }

  /** A sheet is searched only if there may be something to find. */
  of(sheetName: string, hasZeros: boolean): SheetMarks {
    const marks: SheetMarks = { struck: new Set(), zeros: new Set() };
    const seeksZeros = hasZeros && this.#wasCalculated;
    const bytes = this.#sheetPart(sheetName);
    const xml = seeksZeros || this.#struckStyles.size > 0 || bytes.includes("strike") ? bytes.toString() : "";
    let [row, column] = [-1, -1];
    for (const { 0: whole, 1: element, 2: tag = "", index } of xml.matchAll(ROW_OR_CELL)) {
      // Where a row or a cell has no address, it is the next one.
      const address = attribute.address(tag);
      if (element === "row") {
        [row, column] = [address ? Number(address) - 1 : row + 1, -1];
        continue;
      }
      column = address ? utils.decode_cell(address).c : column + 1;
      const start = index + whole.length;
      INLINE_TEXT.lastIndex = start;
      if (this.#struckStyles.has(attribute.style(tag) ?? "0") || hasStruckRun(INLINE_TEXT.exec(xml)?.[0])) {
        marks.struck.add(utils.encode_cell({ r: row, c: column }));
      }
      FORMULA_WITH_ZERO.lastIndex = start;
      if (seeksZeros && FORMULA_WITH_ZERO.test(xml)) marks.zeros.add(utils.encode_cell({ r: row, c: column }));
    }
    return marks;
  }

  #sheetPart(name: string): Buffer {
    const id = this.#workbook.Workbook?.Sheets?.find((sheet) => sheet.name === name)?.id;
    const links =
      this.#part("xl/_rels/workbook.xml.rels")
        .toString()
        .match(/<[^<>]*>/g) ?? [];
    const target = attribute.target(links.find((tag) => attribute.id(tag) === id) ?? "") ?? "";
    return this.#part(posix.resolve("/xl", target).slice(1));
  }

  #part(path: string): Buffer {
    const { files } = this.#workbook;
    const name = Object.keys(files).find((found) => found.replaceAll("\\", "/").toLowerCase() === path.toLowerCase());
    return Buffer.from(files[name ?? ""]?.content ?? []);
  }
}
