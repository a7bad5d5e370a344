// Uses tree-sitter to find the names that a source file defines and mentions.
import { createRequire } from 'node:module';
import { importOptional } from 'ccr-router/plugin-api';
import type { Language as Grammar, Node } from 'web-tree-sitter';
import { type Language, NAME_NODES } from './languages.js';

export interface SymbolDefinition {
  name: string;
  kind: string;
  line: number;
}

export interface Outline {
  definitions: SymbolDefinition[];
  /** The lines on which each name appears, apart from its definitions. */
  mentions: Map<string, Set<number>>;
}

type TreeSitter = typeof import('web-tree-sitter');

const PACKAGES = ['web-tree-sitter', '@vscode/tree-sitter-wasm'];
const MAX_PARSE_MS = 5000;
const MAX_NAME_LENGTH = 200;
const FUNCTION_VALUES = ['arrow_function', 'function_expression'];
const LOCAL_SCOPES = ['statement_block', 'block', 'statement_list', 'for_statement'];

// WebAssembly modules cannot be unloaded, so each is loaded once.
let initialized: Promise<void> | undefined;
const grammars = new Map<string, Promise<Grammar>>();

/** Returns undefined if parsing takes too long. */
export async function parseOutline(text: string, language: Language): Promise<Outline | undefined> {
  const [{ Parser }, grammar] = await importOptional('The symbol index', PACKAGES, () => loadGrammar(language.grammar));
  const parser = new Parser();
  const deadline = performance.now() + MAX_PARSE_MS;
  try {
    const tree = parser
      .setLanguage(grammar)
      .parse(text, null, { progressCallback: () => performance.now() > deadline });
    try {
      return tree ? buildOutline(tree.rootNode, language) : undefined;
    } finally {
      tree?.delete();
    }
  } finally {
    parser.delete();
  }
}

async function loadGrammar(name: string): Promise<[TreeSitter, Grammar]> {
  const treeSitter = await import('web-tree-sitter');
  initialized ??= treeSitter.Parser.init();
  await initialized;
  let grammar = grammars.get(name);
  if (!grammar) {
    const file = createRequire(import.meta.url).resolve(`@vscode/tree-sitter-wasm/wasm/tree-sitter-${name}.wasm`);
    grammar = treeSitter.Language.load(file);
    grammars.set(name, grammar);
  }
  return [treeSitter, await grammar];
}

function buildOutline(root: Node, language: Language): Outline {
  const kinds = new Map(
    Object.entries(language.definitions).flatMap(([kind, types]) => types.map((type) => [type, kind] as const)),
  );
  const outline: Outline = { definitions: [], mentions: new Map() };
  const definedNameOffsets = new Set<number>();
  // Nodes come in source order, so a definition is seen before the name node inside it.
  for (const node of root.descendantsOfType([...kinds.keys(), ...NAME_NODES])) {
    const kind = kinds.get(node.type);
    if (kind) {
      const name = findNameNode(node);
      if (!name || !isDefinition(node, kind)) continue;
      definedNameOffsets.add(name.startIndex);
      const isFunction = FUNCTION_VALUES.includes(node.childForFieldName('value')?.type ?? '');
      outline.definitions.push({ name: name.text, kind: isFunction ? 'function' : kind, line: getLineNumber(name) });
    } else if (!definedNameOffsets.has(node.startIndex) && node.endIndex - node.startIndex <= MAX_NAME_LENGTH) {
      const { text } = node;
      outline.mentions.set(text, (outline.mentions.get(text) ?? new Set<number>()).add(getLineNumber(node)));
    }
  }
  return outline;
}

/** Returns the innermost name of a definition. C nests a name in declarators, and several languages qualify names. */
function findNameNode(definition: Node): Node | undefined {
  let name: Node | undefined;
  for (let inner = findInnerNode(definition); inner; inner = findInnerNode(inner)) name = inner;
  return name?.namedChildCount === 0 && name.text && name.text.length <= MAX_NAME_LENGTH ? name : undefined;
}

function findInnerNode(node: Node): Node | null {
  if (node.type === 'reference_declarator') return node.firstNamedChild;
  return node.childForFieldName('name') ?? node.childForFieldName('declarator');
}

/** False for local variables, imports by `require`, and C's `struct name` where it only refers to a type. */
function isDefinition(node: Node, kind: string): boolean {
  if (node.type.endsWith('_specifier')) return node.childForFieldName('body') !== null;
  if (kind !== 'variable') return true;
  if (node.childForFieldName('value')?.text.startsWith('require(')) return false;
  return !LOCAL_SCOPES.includes(node.parent?.parent?.type ?? '');
}

function getLineNumber(node: Node): number {
  return node.startPosition.row + 1;
}
