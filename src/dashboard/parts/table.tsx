import type { ComponentChildren, VNode } from 'preact';

export interface Column<Row> {
  title: string;
  cell(row: Row): ComponentChildren;
  /**
   * CSS classes. `number` aligns right, and `name` wraps. In a narrow window, `time` wraps too and `extra` is hidden.
   */
  class?: string;
}

interface TableProps<Row> {
  columns: Column<Row>[];
  rows: Row[];
  getRowKey(row: Row): string | null;
  /** Puts rows that have the same title together under it, in the order in which the titles first appear. */
  getGroupTitle?(row: Row): string;
}

export function Table<Row>({ columns, rows, getRowKey, getGroupTitle }: TableProps<Row>): VNode {
  const groups = new Map<string | undefined, Row[]>();
  for (const row of rows) {
    const title = getGroupTitle?.(row);
    if (!groups.get(title)?.push(row)) groups.set(title, [row]);
  }
  return (
    <div class="scrolls">
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column.title} scope="col" class={column.class}>
                {column.title}
              </th>
            ))}
          </tr>
        </thead>
        {[...groups].map(([title, members]) => (
          <tbody key={title}>
            {title && (
              <tr>
                <th scope="rowgroup" colSpan={columns.length}>
                  {title}
                </th>
              </tr>
            )}
            {members.map((row) => (
              <tr key={getRowKey(row)}>
                {columns.map((column) => (
                  <td key={column.title} class={column.class}>
                    {column.cell(row)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        ))}
      </table>
    </div>
  );
}
