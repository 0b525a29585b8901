import type { PrismaClient } from "@prisma/client";
import { type Filter, toPrisma } from "partyscope/sql";

export const accounts = (prisma: PrismaClient, filter: Filter) =>
  prisma.account.findMany({ where: toPrisma(filter, { id: "number", owner: "owner" }) });
