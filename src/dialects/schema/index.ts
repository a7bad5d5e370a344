import type { Quirks } from '../../config/quirks.js';
import type { SchemaFeatureName } from '../../config/schema-features.js';
import type { AddNote } from '../../messages/notes.js';
import type { SchemaRewriter } from './rewrite.js';

/** The rewrites are imported on first use, since many providers need none. */
let rewrites: typeof import('./rewrite.js') | undefined;

/** Resolves to the rewriter for a target with these quirks. It notes each feature that it takes out. */
export async function loadSchemaRewriter(quirks: Quirks, note: AddNote): Promise<SchemaRewriter> {
  const { refusedSchemaFeatures, typeBesideAnyOf } = quirks;
  // The quirk `typeBesideAnyOf` is short for refusing the feature of that name. Configs of the first release use it.
  const refused = typeBesideAnyOf ? refusedSchemaFeatures : [...refusedSchemaFeatures, 'typeBesideAnyOf' as const];
  if (refused.length === 0) return (schema) => schema;
  rewrites ??= await import('./rewrite.js');
  const noted = new Set<SchemaFeatureName>();
  return rewrites.createRewriter(refused, (name) => {
    if (!noted.has(name)) note('changed', `rewrote schemas to do without a feature that the provider refuses: ${name}`);
    noted.add(name);
  });
}
