import { type ComponentChildren, Fragment, type VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatCount, formatCountWithNoun } from '../lib/format.js';
import { navigate } from '../lib/location.js';
import { TargetName } from '../parts/target-name.js';
import { FACT_COLUMNS, type FactColumn } from './columns.js';
import { listUses, type MeasuredModel } from './rows.js';

/** Only so many rows are rendered at first, which keeps a search quick among thousands. */
const PAGE_SIZE = 25;
const MORE_ROWS = 200;

interface ModelTableProps {
  rows: MeasuredModel[];
  roles: string[];
  sort: string;
  onSort(sort: string): void;
  renderDetails(row: MeasuredModel): ComponentChildren;
}

export function ModelTable({ rows, roles, sort, onSort, renderDetails }: ModelTableProps): VNode {
  const [limit, setLimit] = useState(PAGE_SIZE);
  const [opened, setOpened] = useState<string[]>([]);
  const toggle = (target: string): void =>
    setOpened(opened.includes(target) ? opened.filter((other) => other !== target) : [...opened, target]);
  return (
    <>
      <div class="scrolls">
        <table class="models">
          <thead>
            <tr>
              <th scope="col">Model</th>
              {FACT_COLUMNS.map((column) => (
                <ColumnTitle key={column.title} column={column} sort={sort} onSort={onSort} />
              ))}
              <th scope="col" class="extra" aria-label="Actions" />
            </tr>
          </thead>
          <tbody>
            {rows.slice(0, limit).map((row) => {
              const isOpen = opened.includes(row.target);
              const disclosure = { 'aria-expanded': isOpen, onClick: () => toggle(row.target) };
              return (
                <Fragment key={row.target}>
                  <tr class="model">
                    <td class="name">
                      <button type="button" class="bare" {...disclosure}>
                        <TargetName id={row.target} />
                      </button>
                      <Labels row={row} />
                    </td>
                    {FACT_COLUMNS.map((column) => (
                      <td key={column.title} class={getCellClass(column)}>
                        {column.cell(row)}
                      </td>
                    ))}
                    <td class="extra actions">
                      <RolePicker target={row.target} roles={roles} />{' '}
                      <button type="button" {...disclosure}>
                        Test…
                      </button>
                    </td>
                  </tr>
                  {isOpen && (
                    <tr class="details">
                      <td colSpan={FACT_COLUMNS.length + 2}>{renderDetails(row)}</td>
                    </tr>
                  )}
                </Fragment>
              );
            })}
          </tbody>
        </table>
      </div>
      {rows.length > limit && (
        <p class="more">
          <button type="button" onClick={() => setLimit(limit + MORE_ROWS)}>
            Show more
          </button>{' '}
          <span class="remark">
            {formatCount(limit)} of {formatCount(rows.length)} are shown
          </span>
        </p>
      )}
    </>
  );
}

/** Opens a role's editor with the target put first. Nothing changes until that is saved. */
export function RolePicker({ target, roles }: { target: string; roles: string[] }): VNode {
  return (
    <select
      class="role-picker"
      aria-label={`Use ${target} for a role`}
      value=""
      onChange={(event) => navigate('routing', { edit: event.currentTarget.value, add: target })}
    >
      <option value="">Use for…</option>
      {roles.map((role) => (
        <option key={role} value={role}>
          Use for {role}
        </option>
      ))}
    </select>
  );
}

function Labels({ row }: { row: MeasuredModel }): VNode {
  return (
    <div class="line">
      {listUses(row).map((use) => (
        <span key={use} class="badge use">
          {use}
        </span>
      ))}
      {row.learned.length > 0 && (
        <span class="badge warn" title={row.learned.join('\n')}>
          {formatCountWithNoun(row.learned.length, 'correction')}
        </span>
      )}
    </div>
  );
}

/** Clicks go from the best first, to the reverse, and back to the usual order. */
function ColumnTitle({
  column,
  sort,
  onSort,
}: Pick<ModelTableProps, 'sort' | 'onSort'> & { column: FactColumn }): VNode {
  const { title, unit, sort: first } = column;
  const reverse = first?.startsWith('-') ? first.slice(1) : `-${first}`;
  const isSorted = first !== undefined && (sort === first || sort === reverse);
  const isDescending = sort.startsWith('-');
  return (
    <th
      scope="col"
      class={getCellClass(column)}
      aria-sort={isSorted ? (isDescending ? 'descending' : 'ascending') : undefined}
    >
      {first ? (
        <button type="button" class="bare" onClick={() => onSort(sort === first ? reverse : isSorted ? '' : first)}>
          {isSorted && <span aria-hidden="true">{isDescending ? '↓ ' : '↑ '}</span>}
          {title}
        </button>
      ) : (
        title
      )}
      {unit && <div class="unit">{unit}</div>}
    </th>
  );
}

function getCellClass({ isExtra }: FactColumn): string {
  return isExtra ? 'number extra' : 'number';
}
