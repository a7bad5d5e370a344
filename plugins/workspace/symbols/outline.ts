// What one source file defines and mentions, by tree-sitter.
import { createRequire } from 'node:module';
import { importOptional } from 'ccr-router/plugin-api';
import type { Language as Grammar, Node } from 'web-tree-sitter';
import { type Language, NAME_NODES } from './languages.js';

export interface Definition {
  name: string;
  kind: string;
  line: number;
}

export interface Outline {
  definitions: Definition[];
  /** The lines on which each name stands, other than to be defined. */
  mentions: Map<string, Set<number>>;
}

type TreeSitter = typeof import('web-tree-sitter');

const PACKAGES = ['web-tree-sitter', '@vscode/tree-sitter-wasm'];
const LONGEST_PARSE_MS = 5000;
const LONGEST_NAME = 200;
const FUNCTION_VALUES = ['arrow_function', 'function_expression'];
const LOCAL_SCOPES = ['statement_block', 'block', 'statement_list', 'for_statement'];

// WebAssembly modules cannot be unloaded, so each is loaded once.
let started: Promise<void> | undefined;
const grammars = new Map<string, Promise<Grammar>>();

/** Gives `undefined` when parsing takes too long. */
export async function outlineOf(text: string, language: Language): Promise<Outline | undefined> {
  const [{ Parser }, grammar] = await importOptional('The symbol index', PACKAGES, () => load(language.grammar));
  const parser = new Parser();
  const deadline = performance.now() + LONGEST_PARSE_MS;
  try {
    const tree = parser
      .setLanguage(grammar)
      .parse(text, null, { progressCallback: () => performance.now() > deadline });
    try {
      return tree ? outlineOfTree(tree.rootNode, language) : undefined;
    } finally {
      tree?.delete();
    }
  } finally {
    parser.delete();
  }
}

async function load(name: string): Promise<[TreeSitter, Grammar]> {
  const treeSitter = await import('web-tree-sitter');
  started ??= treeSitter.Parser.init();
  await started;
  let grammar = grammars.get(name);
  if (!grammar) {
    const file = createRequire(import.meta.url).resolve(`@vscode/tree-sitter-wasm/wasm/tree-sitter-${name}.wasm`);
    grammar = treeSitter.Language.load(file);
    grammars.set(name, grammar);
  }
  return [treeSitter, await grammar];
}

function outlineOfTree(root: Node, language: Language): Outline {
  const kinds = new Map(
    Object.entries(language.definitions).flatMap(([kind, types]) => types.map((type) => [type, kind] as const)),
  );
  const outline: Outline = { definitions: [], mentions: new Map() };
  const defining = new Set<number>();
  // In the order of the text, so a definition comes before its name.
  for (const node of root.descendantsOfType([...kinds.keys(), ...NAME_NODES])) {
    const kind = kinds.get(node.type);
    if (kind) {
      const name = nameOf(node);
      if (!name || !isDefinition(node, kind)) continue;
      defining.add(name.startIndex);
      const isFunction = FUNCTION_VALUES.includes(node.childForFieldName('value')?.type ?? '');
      outline.definitions.push({ name: name.text, kind: isFunction ? 'function' : kind, line: lineOf(name) });
    } else if (!defining.has(node.startIndex) && node.endIndex - node.startIndex <= LONGEST_NAME) {
      const { text } = node;
      outline.mentions.set(text, (outline.mentions.get(text) ?? new Set<number>()).add(lineOf(node)));
    }
  }
  return outline;
}

/** C nests a name in declarators, and several languages qualify it: the innermost part is the name. */
function nameOf(definition: Node): Node | undefined {
  let name: Node | undefined;
  for (let inner = innerOf(definition); inner; inner = innerOf(inner)) name = inner;
  return name?.namedChildCount === 0 && name.text && name.text.length <= LONGEST_NAME ? name : undefined;
}

function innerOf(node: Node): Node | null {
  if (node.type === 'reference_declarator') return node.firstNamedChild;
  return node.childForFieldName('name') ?? node.childForFieldName('declarator');
}

/** Leaves out local variables, imports by `require`, and C's `struct name` where it only names a type. */
function isDefinition(node: Node, kind: string): boolean {
  if (node.type.endsWith('_specifier')) return node.childForFieldName('body') !== null;
  if (kind !== 'variable') return true;
  if (node.childForFieldName('value')?.text.startsWith('require(')) return false;
  return !LOCAL_SCOPES.includes(node.parent?.parent?.type ?? '');
}

function lineOf(node: Node): number {
  return node.startPosition.row + 1;
}
