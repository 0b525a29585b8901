// Which columns and sheets are for people only. The names are few, since any other may hide a denial or a date.
import { folded, named } from "./tables.js";

const namesOf = (...lines: string[]): Set<string> => new Set(lines.join(" ").split(" "));

/** In English, German, French, Italian, Spanish and Dutch. */
const NOTES = namesOf(
  "note notes comment comments remark remarks description",
  "bemerkung bemerkungen anmerkung anmerkungen kommentar kommentare notiz notizen hinweis hinweise beschreibung",
  "remarque remarques commentaire commentaires",
  "nota commento commenti osservazioni descrizione",
  "notas comentario comentarios observaciones descripción",
  "opmerking opmerkingen notitie notities toelichting omschrijving",
);

const FRONT_MATTER = namesOf(
  "cover coversheet coverpage title titlepage readme about info instructions help legend contents changelog",
  "deckblatt titel titelblatt liesmich anleitung hilfe legende inhalt",
  "pagedegarde couverture lisezmoi légende sommaire",
  "copertina istruzioni legenda portada instrucciones leyenda voorblad instructies inhoud",
);

export const NOTES_ADVICE = 'If it holds only notes, put "#" before its name';

const isAmong = (names: Set<string>, name: string): boolean => names.has(folded(name).normalize().replace(/:$/, ""));

export const isNotesColumn = (name: string): boolean => name.startsWith("#") || isAmong(NOTES, name);

export const isNotesSheet = (name: string): boolean => isNotesColumn(name) || isAmong(FRONT_MATTER, name);

/** The column or table that a name such as `# deny` would switch off. */
export const commentedOut = <T extends { name: string }>(candidates: T[], name: string): T | undefined =>
  name.startsWith("#") ? named(candidates, name.replace(/^#+/, "")) : undefined;
