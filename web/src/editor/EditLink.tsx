import { Link } from "../ui/navigation";

export const editPath = (id: string) => `/edit/${encodeURIComponent(id)}`;

export function EditLink({ id }: { id: string }) {
  return (
    <Link to={editPath(id)} class="button">
      Edit
    </Link>
  );
}
