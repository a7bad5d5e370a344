// The languages that the symbol index supports, and the tree-sitter node types that matter in each.
import path from 'node:path';

export interface Language {
  name: string;
  /** The GRAMMAR in the file name `tree-sitter-GRAMMAR.wasm`. */
  grammar: string;
  extensions: string[];
  /** The node types that define a symbol, by the kind of symbol. */
  definitions: Record<string, string[]>;
}

/** The node types that are names, across all the grammars. */
export const NAME_NODES = [
  'identifier',
  'type_identifier',
  'field_identifier',
  'property_identifier',
  'private_property_identifier',
  'shorthand_property_identifier',
  'shorthand_property_identifier_pattern',
  'namespace_identifier',
  'constant',
  'name',
  'command_name',
];

const JAVASCRIPT = {
  function: ['function_declaration', 'generator_function_declaration'],
  class: ['class_declaration'],
  method: ['method_definition'],
  variable: ['variable_declarator'],
};

const TYPESCRIPT = {
  function: [...JAVASCRIPT.function, 'function_signature'],
  class: [...JAVASCRIPT.class, 'abstract_class_declaration'],
  method: [...JAVASCRIPT.method, 'method_signature', 'abstract_method_signature'],
  variable: JAVASCRIPT.variable,
  interface: ['interface_declaration'],
  type: ['type_alias_declaration'],
  enum: ['enum_declaration'],
  module: ['internal_module'],
};

const JAVA = {
  class: ['class_declaration', 'record_declaration'],
  interface: ['interface_declaration'],
  enum: ['enum_declaration'],
  method: ['method_declaration'],
};

const LANGUAGES: Language[] = [
  { name: 'JavaScript', grammar: 'javascript', extensions: ['.js', '.jsx', '.mjs', '.cjs'], definitions: JAVASCRIPT },
  { name: 'TypeScript', grammar: 'typescript', extensions: ['.ts', '.mts', '.cts'], definitions: TYPESCRIPT },
  { name: 'TypeScript', grammar: 'tsx', extensions: ['.tsx'], definitions: TYPESCRIPT },
  { name: 'Java', grammar: 'java', extensions: ['.java'], definitions: JAVA },
  {
    name: 'C#',
    grammar: 'c-sharp',
    extensions: ['.cs'],
    definitions: { ...JAVA, struct: ['struct_declaration'], property: ['property_declaration'] },
  },
  {
    name: 'Python',
    grammar: 'python',
    extensions: ['.py', '.pyi'],
    definitions: { function: ['function_definition'], class: ['class_definition'] },
  },
  {
    name: 'Go',
    grammar: 'go',
    extensions: ['.go'],
    definitions: {
      function: ['function_declaration'],
      method: ['method_declaration'],
      type: ['type_spec', 'type_alias'],
      variable: ['const_spec', 'var_spec'],
    },
  },
  {
    name: 'Rust',
    grammar: 'rust',
    extensions: ['.rs'],
    definitions: {
      function: ['function_item', 'function_signature_item'],
      struct: ['struct_item'],
      enum: ['enum_item'],
      trait: ['trait_item'],
      type: ['type_item'],
      module: ['mod_item'],
      macro: ['macro_definition'],
      variable: ['const_item', 'static_item'],
    },
  },
  {
    name: 'C/C++',
    grammar: 'cpp',
    extensions: ['.c', '.h', '.cc', '.cpp', '.cxx', '.hh', '.hpp'],
    definitions: {
      function: ['function_definition'],
      class: ['class_specifier'],
      struct: ['struct_specifier'],
      enum: ['enum_specifier'],
      type: ['type_definition', 'alias_declaration'],
      macro: ['preproc_def', 'preproc_function_def'],
    },
  },
  {
    name: 'Ruby',
    grammar: 'ruby',
    extensions: ['.rb'],
    definitions: { method: ['method', 'singleton_method'], class: ['class'], module: ['module'] },
  },
  {
    name: 'PHP',
    grammar: 'php',
    extensions: ['.php'],
    definitions: { ...JAVA, function: ['function_definition'], trait: ['trait_declaration'] },
  },
  { name: 'Shell', grammar: 'bash', extensions: ['.sh', '.bash'], definitions: { function: ['function_definition'] } },
];

export function findLanguage(file: string): Language | undefined {
  const extension = path.extname(file).toLowerCase();
  return LANGUAGES.find(({ extensions }) => extensions.includes(extension));
}
